"""Draw the README's figure, the only picture that the project stores."""

import io
from pathlib import Path

import numpy as np
from PIL import Image

import debipm
from debipm import display
from debipm.display import figures

if __name__ == "__main__":
    lakes = np.linspace(284, 294, 41)
    (ax,) = display.panels(wide=True, height=3.4)
    surface = debipm.landscape(lakes, np.linspace(0.7, 1, 31))
    figures.plot_landscape(ax, surface, debipm.optimum(lakes))
    ax.figure.savefig(file := io.BytesIO())
    picture = Image.open(file).convert("RGB").quantize(128)
    picture.save(Path(__file__).parents[1] / "landscape.png", optimize=True)
