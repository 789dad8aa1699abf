"""Pictures as GIF, MP4 and PNG files, taken one at a time."""

import contextlib
import errno
import signal
import subprocess
from collections.abc import Iterable, Iterator
from pathlib import Path

import imageio_ffmpeg
import numpy as np
from PIL import Image

_GIF_COLOURS = 96


def write_png(path: Path, picture: np.ndarray) -> None:
    """Write one picture."""
    Image.fromarray(picture).save(path, "PNG", optimize=True)


def write_gif(
    path: Path, pictures: Iterator[np.ndarray], fps: int, samples: Iterable[np.ndarray]
) -> None:
    """Write a loop in the colours of `samples`. With one palette, only changes are stored."""
    palette = Image.fromarray(np.vstack(list(samples))).quantize(
        _GIF_COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=100
    )
    frames = (
        Image.fromarray(picture).quantize(palette=palette, dither=Image.Dither.NONE)
        for picture in pictures
    )
    next(frames).save(path, "GIF", save_all=True, append_images=frames, duration=1000 / fps, loop=0)


def write_mp4(path: Path, pictures: Iterator[np.ndarray], fps: int, pixels: int) -> None:
    """Write H.264 that browsers play. imageio's own writer does not notice when ffmpeg fails."""
    source = f"-f rawvideo -pix_fmt rgb24 -s {pixels}x{pixels} -r {fps} -i -"
    coding = "-c:v libx264 -preset veryfast -crf 22 -pix_fmt yuv420p -movflags +faststart"
    even = "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2"
    options = f"-v error -y {source} {even} {coding} -f mp4".split()
    command = [imageio_ffmpeg.get_ffmpeg_exe(), *options, str(path.absolute())]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as ffmpeg:
        assert ffmpeg.stdin is not None
        try:
            with contextlib.suppress(BrokenPipeError):  # its complaint says why it stopped
                for picture in pictures:
                    ffmpeg.stdin.write(picture.data)
        finally:
            complaint = ffmpeg.communicate()[1].decode(errors="replace").strip()
    if ffmpeg.returncode:
        stopped = (
            signal.strsignal(-ffmpeg.returncode) if ffmpeg.returncode < 0 else "no cause given"
        )
        cause = complaint.splitlines()[-1] if complaint else stopped
        raise OSError(errno.EIO, f"ffmpeg could not write the film: {cause}")
