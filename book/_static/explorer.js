// Plays back the frames that book/_tools/playback.py stores in a page. It computes nothing.
// It also gives every figure, still or moving, its colours for the dark theme.
"use strict";

(() => {
  // ---- The dark theme

  const PAGE = [18, 18, 18]; // the dark theme's background
  const INK = [222, 226, 231];
  const DIMMEST = 0.19; // this luminance has a contrast of 4 with that page
  const PAINT = /((?:fill|stroke)(?:="|: ))#([0-9a-f]{6})/g;

  const isDark = () => document.documentElement.dataset.theme === "dark";
  const channels = (hex) => hex.match(/\w\w/g).map((pair) => parseInt(pair, 16));
  const luminance = ([r, g, b]) =>
    0.2126 * (r / 255) ** 2.2 + 0.7152 * (g / 255) ** 2.2 + 0.0722 * (b / 255) ** 2.2;
  const mix = (from, to, share) => from.map((one, at) => Math.round(one + share * (to[at] - one)));

  // Greys change ends, so that white is the page. A dim colour is lightened if it is to be `lifted`.
  function darkColour(hex, lifted) {
    let colour = channels(hex);
    if (new Set(colour).size === 1) return `rgb(${mix(INK, PAGE, (colour[0] / 255) ** 1.4)})`;
    while (lifted && luminance(colour) < DIMMEST) {
      colour = colour.map((one) => Math.min(255, Math.round(1.07 * one + 3)));
    }
    return `rgb(${colour})`;
  }

  // Lines, markers and words are lifted. Plain areas are not, for they may be the bands of a map.
  function darkTag(tag) {
    const lifted = (hex) => new RegExp(`^<text|stroke(="|: )#${hex}`).test(tag);
    return tag.replace(PAINT, (_, name, hex) => name + darkColour(hex, lifted(hex)));
  }

  const darkened = (svg) =>
    svg.replace(/<!--drawing-->.*?<!--\/drawing-->|<[a-z][^>]*>/gs, (part) =>
      part.startsWith("<!--") ? part : darkTag(part),
    );
  const themed = (svg) => (isDark() ? darkened(svg) : svg);

  function themedImage(address) {
    const [kind, picture] = address.split(",");
    if (!isDark() || !kind.includes("svg")) return address;
    // Matplotlib leaves black unsaid.
    return `${kind},${btoa(darkened(atob(picture).replace("<svg ", '<svg fill="#000000" ')))}`;
  }

  function followTheme(draw) {
    new MutationObserver(draw).observe(document.documentElement, { attributeFilter: ["data-theme"] });
    draw();
  }

  const shown = new WeakMap();
  function fill(element, look) {
    const last = shown.get(element);
    if (last?.look !== look || last.dark !== isDark()) element.innerHTML = themed(look);
    shown.set(element, { look, dark: isDark() });
  }

  function themeStill(part) {
    const images = [...part.querySelectorAll("img, source")];
    for (const image of images) {
      const name = image.srcset ? "srcset" : "src";
      const light = image[name];
      followTheme(() => (image[name] = themedImage(light)));
    }
    if (!images.length) {
      const light = part.innerHTML;
      followTheme(() => fill(part, light));
    }
  }

  // ---- Explorers

  const QUIET = 400; // milliseconds of rest before a result is spoken

  async function unpack(text) {
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    return new Response(stream).json();
  }

  const position = (control) => control.selectedIndex ?? control.valueAsNumber;
  const stops = (control) => control.length ?? Number(control.max) + 1;

  // Gives a function that says how a layer looks, with the controls at any positions.
  function reader({ by, steps, looks }, controls) {
    let sum = 0;
    const table = steps.map((step) => (sum += step));
    return (at) => looks[table[by.reduce((row, one) => row * stops(controls[one]) + at[one], 0)]];
  }

  function label(slider) {
    const text = JSON.parse(slider.dataset.labels)[slider.value];
    slider.previousElementSibling.textContent = text;
    slider.setAttribute("aria-valuetext", text);
  }

  // Sets a slider to the stop that brings a grip nearest to `wanted`, across (0) or down (1).
  function slide(controls, slider, place, direction, wanted) {
    const control = controls[slider];
    const at = controls.map(position);
    const misses = Array.from({ length: stops(control) }, (_, stop) =>
      Math.abs(place(at.with(slider, stop))[direction] - wanted),
    );
    const nearest = misses.indexOf(Math.min(...misses));
    if (nearest === at[slider]) return;
    control.value = nearest;
    control.dispatchEvent(new Event("input", { bubbles: true }));
  }

  // A ring around a point. Only the ring takes touches, so the rest of a chart still scrolls.
  // Keyboards and screen readers have the sliders. Gives a function that puts it in its place.
  function addGrip(panel, { sliders, place: layer }, controls) {
    const place = reader(layer, controls);
    const grip = panel.appendChild(document.createElement("div"));
    grip.className = "debipm-grip";
    grip.title = "Drag me";
    grip.onpointerdown = (event) => {
      event.preventDefault();
      grip.setPointerCapture(event.pointerId);
    };
    grip.onpointermove = (event) => {
      if (!grip.hasPointerCapture(event.pointerId)) return;
      const { x, y, width, height } = panel.getBoundingClientRect();
      const wanted = [(event.clientX - x) / width, (event.clientY - y) / height];
      sliders.forEach((slider, direction) => {
        if (slider !== null) slide(controls, slider, place, direction, 100 * wanted[direction]);
      });
    };
    return (at) => ([grip.style.left, grip.style.top] = place(at).map((share) => `${share}%`));
  }

  // Gives a function that draws one panel.
  function player(panel, data, controls) {
    const axes = reader(data.axes, controls);
    const layers = data.layers.map((layer) => reader(layer, controls));
    // The picture is replaced as a whole, so the grips must stand outside it.
    const picture = document.createElement("div");
    panel.replaceChildren(picture);
    const grips = data.grips.map((grip) => addGrip(panel, grip, controls));
    return (at) => {
      fill(picture, axes(at));
      picture.querySelectorAll("[data-layer]").forEach((group, depth) => fill(group, layers[depth](at)));
      grips.forEach((put) => put(at));
    };
  }

  // After each move, speaks those titles that the controls change.
  function announce(explorer, data, controls) {
    const moving = data.panels.map((panel) => panel.result).filter((result) => result.by.length);
    const results = moving.map((result) => reader(result, controls));
    const status = explorer.querySelector("[role=status]");
    let waiting;
    explorer.addEventListener("input", () => {
      const words = results.map((result) => result(controls.map(position))).filter(Boolean);
      clearTimeout(waiting);
      waiting = setTimeout(() => (status.textContent = words.join(". ")), QUIET);
    });
  }

  async function start(explorer) {
    const controls = [...explorer.querySelectorAll("input, select")];
    const data = await unpack(explorer.querySelector("script").textContent);
    const panels = [...explorer.querySelectorAll("[data-panel]")].map((panel, index) =>
      player(panel, data.panels[index], controls),
    );
    const legend = explorer.querySelector(".debipm-legend");
    const keys = data.legend.map((layer) => reader(layer, controls));

    function draw() {
      const at = controls.map(position);
      panels.forEach((play) => play(at));
      if (legend) fill(legend, keys.map((key) => key(at)).join(""));
      controls.filter((control) => control.dataset.labels).forEach(label);
    }

    explorer.addEventListener("input", draw);
    followTheme(draw);
    announce(explorer, data, controls);
    if (explorer.querySelector(".debipm-grip")) {
      const hint = '<p class="debipm-hint">Drag the ring, or use the sliders.</p>';
      explorer.querySelector(".debipm-card").insertAdjacentHTML("afterend", hint);
    }
    explorer.dataset.explorer = "ready";
  }

  // Controls that move nothing would let the opening frame pass for every other.
  function giveUp(explorer, error) {
    explorer.querySelector(".debipm-controls").textContent =
      "This browser cannot run the explorer, so the figure stays at its opening values.";
    explorer.querySelectorAll("[data-panel], .debipm-legend").forEach(themeStill);
    throw error;
  }

  document.addEventListener("DOMContentLoaded", () => {
    for (const part of document.querySelectorAll("[data-panel], .debipm-legend")) {
      if (!part.closest("[data-explorer]")) themeStill(part);
    }
    for (const explorer of document.querySelectorAll("[data-explorer]")) {
      start(explorer).catch((error) => giveUp(explorer, error));
    }
  });
})();
