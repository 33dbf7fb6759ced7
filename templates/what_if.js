// The what-if panel: a slider and a profile for each factor, over metamodel.js.
(function (panel) {
  "use strict";
  const SVG = "http://www.w3.org/2000/svg";
  const WIDTH = 240, HEIGHT = 124, LEFT = 0.18 * WIDTH, RIGHT = 0.98 * WIDTH, TOP = 8, BOTTOM = 106;
  const PROFILE_POINTS = 25;
  const LINE = "#0b5ca3", FRAME = "#c9ced5", INK = "#1b2430";
  const CAUTIONS = {
    beyond: (slider, x) => x < slider.filed[0] || x > slider.filed[1],
    step: (slider, x) => slider.steps.some(([low, high]) => low < x && x < high),
  };

  const models = JSON.parse(panel.querySelector("script").textContent);
  const menu = panel.querySelector("select");
  const holder = panel.querySelector(".sliders");
  const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });
  let model, point, views, waiting = false;

  function add(parent, tag, attributes = {}, text = "") {
    const isDrawn = tag === "svg" || parent.namespaceURI === SVG;
    const element = isDrawn ? document.createElementNS(SVG, tag) : document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return parent.appendChild(element);
  }

  // As the dossier's tables: four significant digits, but a large number written out to the unit.
  function amount(value) {
    const digits = Math.abs(value) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
    return value.toLocaleString("en-US", digits);
  }

  const short = (value, digits) => String(Number(value.toPrecision(digits)));

  // A discrete factor's slider counts its levels; any other is in the factor's own unit.
  function addControls(slider, j) {
    const cell = add(holder, "div");
    const label = add(cell, "label", {}, slider.name);
    const isDiscrete = slider.levels.length > 0;
    const span = isDiscrete
      ? { min: 0, max: slider.levels.length - 1, step: 1 }
      : { min: slider.low, max: slider.high, step: "any" };
    const box = isDiscrete ? add(label, "span") : add(label, "input", { type: "number", ...span });
    const plot = add(cell, "svg", {
      viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${holder.dataset.profile}: ${slider.name}`,
    });
    const range = add(cell, "input", { type: "range", "aria-label": slider.name, ...span });

    function show(except) {
      const level = slider.levels.indexOf(point[j]);
      if (except !== range) range.value = isDiscrete ? level : point[j];
      if (isDiscrete) range.setAttribute("aria-valuetext", (box.textContent = slider.labels[level]));
      else if (except !== box) box.value = short(point[j], 7);
    }

    for (const control of isDiscrete ? [range] : [range, box]) {
      control.addEventListener("input", () => {
        const typed = control.valueAsNumber;
        if (Number.isNaN(typed)) return;
        point[j] = isDiscrete ? slider.levels[typed] : Math.min(Math.max(typed, slider.low), slider.high);
        show(control);
        update();
      });
      control.addEventListener("change", () => show());
    }
    show();
    const grid = isDiscrete ? slider.levels : Array.from({ length: PROFILE_POINTS }, (_, i) =>
      slider.low + ((slider.high - slider.low) * i) / (PROFILE_POINTS - 1));
    const along = (x) => (isDiscrete ? grid.indexOf(x) / (grid.length - 1) : (x - slider.low) / (slider.high - slider.low));
    const ends = isDiscrete ? [slider.labels[0], slider.labels.at(-1)] : [slider.low, slider.high].map((x) => short(x, 4));
    return { plot, grid, ends, isDiscrete, across: (x) => LEFT + (RIGHT - LEFT) * (along(x) || 0) };
  }

  function drawProfiles() {
    waiting = false;
    const profiles = views.map((view, j) =>
      view.grid.map((x) => model.predict(point.map((value, i) => (i === j ? x : value)))));
    const here = model.predict(point);
    const least = Math.min(here.low, ...profiles.flat().map((p) => p.low));
    const most = Math.max(here.high, ...profiles.flat().map((p) => p.high));
    const up = (y) => BOTTOM - ((BOTTOM - TOP) * (y - least)) / (most - least || 1);
    views.forEach(({ plot, grid, ends, isDiscrete, across }, j) => {
      const path = (key) => profiles[j].map((p, i) => `${across(grid[i])},${up(p[key])}`);
      plot.replaceChildren();
      add(plot, "rect", { x: LEFT, y: TOP, width: RIGHT - LEFT, height: BOTTOM - TOP, fill: "none", stroke: FRAME });
      if (isDiscrete) {
        profiles[j].forEach((p, i) => {
          const x = across(grid[i]);
          add(plot, "line", { x1: x, x2: x, y1: up(p.low), y2: up(p.high), stroke: LINE, "stroke-width": 7, opacity: 0.2 });
          add(plot, "circle", { cx: x, cy: up(p.value), r: 2.5, fill: LINE });
        });
      } else {
        add(plot, "polygon", { points: [...path("low"), ...path("high").reverse()].join(" "), fill: LINE, opacity: 0.18 });
        add(plot, "polyline", { points: path("value").join(" "), fill: "none", stroke: LINE, "stroke-width": 1.5 });
      }
      add(plot, "circle", { cx: across(point[j]), cy: up(here.value), r: 3.5, fill: INK });
      for (const y of [least, (least + most) / 2, most]) {
        const text = most - least > Math.abs(most) / 50 ? compact.format(y) : short(y, 6);
        add(plot, "text", { x: LEFT - 4, y: up(y) + 3, "text-anchor": "end" }, text);
      }
      add(plot, "text", { x: LEFT, y: HEIGHT - 5 }, ends[0]);
      add(plot, "text", { x: RIGHT, y: HEIGHT - 5, "text-anchor": "end" }, ends[1]);
    });
  }

  // The numbers change at once. The profiles cost far more, and are drawn once a frame.
  function update() {
    const predicted = model.predict(point);
    for (const output of panel.querySelectorAll(".prediction output")) {
      output.textContent = amount(predicted[output.name]);
      output.dataset.value = predicted[output.name];
    }
    for (const caution of panel.querySelectorAll(".caution")) {
      const named = model.sliders.filter((slider, j) => CAUTIONS[caution.dataset.kind](slider, point[j]));
      caution.hidden = !named.length;
      caution.querySelector("span").textContent = named.map((slider) => slider.name).join(", ");
    }
    if (!waiting) requestAnimationFrame(drawProfiles);
    waiting = true;
  }

  function start() {
    model = models[menu.selectedIndex];
    model.predict ??= metamodelPredictor(model.metamodel);
    point = model.sliders.map((slider) => (slider.levels.length ? slider.start : Number(short(slider.start, 7))));
    holder.replaceChildren();
    views = model.sliders.map(addControls);
    update();
  }

  models.forEach((each) => add(menu, "option", {}, each.name));
  menu.parentElement.hidden = models.length < 2;
  menu.addEventListener("change", start);
  panel.querySelector("button").addEventListener("click", start);
  panel.hidden = false;
  start();
})(document.currentScript.previousElementSibling);
