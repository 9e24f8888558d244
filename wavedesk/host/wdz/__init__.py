"""The `.wdz` file: its container, and the extras that the host stores beside a payload."""
