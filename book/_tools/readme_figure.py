"""Draw the README's picture: the book's pike in its lake."""

from pathlib import Path

from debipm.display import charts, svg
from debipm.display.chapters import drawings

ALT = "A northern pike in a lake under low hills."

if __name__ == "__main__":
    (lake,) = charts()
    drawings.canvas(lake, 180)
    drawings.plot_picture(lake, "lake", 0, 0, 500)
    drawings.plot_picture(lake, "pike", 20, 106, 455)
    picture = svg.picture(lake.frame, svg.layers(lake), ALT)
    # Inside a page SVG needs no namespace, but as a file it does.
    picture = picture.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1)
    (Path(__file__).parents[1] / "pike.svg").write_text(picture + "\n", "utf-8")
