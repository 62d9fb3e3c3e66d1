// Mends two things in the theme that would stop readers who use a keyboard or their voice.
"use strict";

document.addEventListener("DOMContentLoaded", () => {
  // These labels hide the words that are shown, by which a reader would ask for the control.
  for (const control of document.querySelectorAll("details.hide > summary, .search-button-field")) {
    control.removeAttribute("aria-label");
  }

  // A box that scrolls must take the focus, or the arrow keys cannot reach what it hides.
  const watcher = new ResizeObserver((changes) => {
    for (const { target: box } of changes) {
      if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
    }
  });
  const boxes = "pre, div.math, .cell_output .output, table, .pst-scrollable-table-container";
  document.querySelectorAll(`.bd-article :is(${boxes})`).forEach((box) => watcher.observe(box));
});
