"""Every command, declared once as data. The menus, the toolbar and the list of shortcuts are built from these.

Each module declares one menu, and takes only the collaborators that its commands need.
"""
