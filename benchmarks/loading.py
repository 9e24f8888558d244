"""Opening a phone's photograph in a worker, beside Pillow in this process."""

import tempfile
from pathlib import Path

import PIL.Image
from common import data_folder, mosaic, pictures, report, seconds

from wavedesk.host.workers.loading import load_apart
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.prepare import Preparation


def main() -> None:
    photograph = mosaic(list(pictures(data_folder(__doc__) / "kodak").values()), 3000, 4000)
    with tempfile.TemporaryDirectory() as folder, Pool(1, 1) as pool:
        PIL.Image.fromarray(photograph.pixels).save(path := Path(folder) / "photo.jpg", quality=92)
        ours = seconds(lambda: load_apart(pool, path, path.name, Preparation()), 11)
        theirs = seconds(lambda: PIL.Image.open(path).load(), 11)
    report("A 12-megapixel JPEG through a running worker, over Pillow", ours / theirs, at_most=2)


if __name__ == "__main__":
    main()
