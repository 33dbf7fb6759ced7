// The interactive map: pick a vertex, and play the hours. Text goes in as text, never as markup.
for (const root of document.querySelectorAll(".explorer")) {
  const find = (selector) => root.querySelector(selector);
  const data = JSON.parse(find("script").textContent);
  const [map, choice, slider, play] = [".map", "select", "input", ".player button"].map(find);
  const steps = Math.max(data.hours.length, 1);
  let vertex = data.start;
  let timer = 0;

  const add = (parent, name, attributes, text = "") => {
    const element = document.createElementNS(map.namespaceURI, name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    element.textContent = text;
    return parent.appendChild(element);
  };
  const label = (parent, x, y, text, anchor = "middle") => add(parent, "text", { x, y, "text-anchor": anchor }, text);

  const wide = 840 / data.columns.length;
  const tall = Math.min(wide, 36, 380 / data.rows.length);
  const bottom = 20 + tall * data.rows.length;
  const cornerOf = (v) => ({ x: 50 + wide * data.columns.indexOf(data.x[v]), y: 20 + tall * data.rows.indexOf(data.y[v]) });
  map.setAttribute("viewBox", `0 0 900 ${bottom + 36}`);
  add(map, "rect", { x: 50, y: 20, width: 840, height: bottom - 20, fill: "#d5e3ee" });
  const tiles = data.x.map((_, v) => add(map, "rect", { ...cornerOf(v), width: wide, height: tall, class: "vertex" }));
  const ring = add(map, "rect", { width: wide, height: tall, fill: "none", stroke: "#d1135a", "stroke-width": 3 });
  data.columns.forEach((x, j) => j % Math.ceil(40 / wide) || label(map, 50 + wide * (j + 0.5), bottom + 15, x));
  data.rows.forEach((y, j) => j % Math.ceil(18 / tall) || label(map, 44, 24 + tall * (j + 0.5), y, "end"));
  label(map, 470, bottom + 32, data.axes[0]);
  label(map, 0, 12, data.axes[1], "start");

  const drawCurves = (title, byFactor, hour) => {
    const chart = add(find(".curves"), "svg", { viewBox: "0 0 440 230", role: "img", "aria-label": `${title} at the chosen vertex` });
    const factors = data.factors.filter((factor) => Object.hasOwn(byFactor, factor.name));
    const series = factors.map((factor) => byFactor[factor.name].slice(vertex * steps, (vertex + 1) * steps));
    const [low, high] = [Math.min(0, ...series.flat()), Math.max(0.01, ...series.flat())];
    const across = (step) => 50 + (steps > 1 ? (270 * step) / (steps - 1) : 135);
    const up = (value) => 190 - (165 * (value - low)) / (high - low);
    label(chart, 50, 14, title, "start");
    add(chart, "path", { d: `M50 ${up(0)}H320M${across(hour)} 25V190`, stroke: "#9aa3ae" });
    for (const value of [low, high]) label(chart, 44, up(value) + 4, +value.toPrecision(3), "end");
    data.hours.forEach((h, step) => step % Math.ceil(steps / 7) || label(chart, across(step), 206, h));
    if (data.hours.length) label(chart, 185, 224, data.axes[2]);
    factors.forEach(({ name, colour, dashes }, j) => {
      const pen = { fill: "none", stroke: colour, "stroke-width": 2, "stroke-dasharray": dashes.replace(/[\d.]+/g, (n) => 2 * n) || "none" };
      const values = series[j];
      const d = values.map((v, step) => (v === null ? "" : `${values[step - 1] == null ? "M" : "L"}${across(step)} ${up(v)}`));
      add(chart, "path", { d: d.join(""), ...pen });
      if (values[hour] !== null) add(chart, "circle", { cx: across(hour), cy: up(values[hour]), r: 3.5, fill: colour });
      add(chart, "path", { d: `M328 ${30 + 20 * j}h20`, ...pen });
      label(chart, 352, 34 + 20 * j, `${name} ${values[hour] ?? "\u2013"}`, "start");
    });
  };

  const draw = () => {
    const scenario = data.scenarios[choice.selectedIndex];
    const hour = +slider.value;
    tiles.forEach((tile, v) => {
      const band = scenario.levels.filter((level) => level <= scenario.mean[v * steps + hour]).length;
      tile.setAttribute("fill", scenario.colours[band]);
    });
    for (const [key, value] of Object.entries(cornerOf(vertex))) ring.setAttribute(key, value);
    const swatch = (colour) => Object.assign(document.createElement("i"), { style: `background:${colour}` });
    find(".key").replaceChildren(data.label, ...scenario.colours.flatMap((c, j) => [swatch(c), scenario.edges[j] ?? ""]));
    find("output").textContent = data.hours[hour] ?? "";
    const fit = scenario.r2[""][vertex * steps + hour];
    const verdict = fit === null ? "The output hardly varies here, so it has no SRC." : `R\u00b2 ${fit}${fit < data.weak ? ", so SRC says little" : ""}.`;
    find(".chosen").textContent = `Vertex (${data.x[vertex]}, ${data.y[vertex]}): mean ${scenario.mean[vertex * steps + hour]}. ${verdict}`;
    find(".curves").replaceChildren();
    drawCurves("SRC", scenario.src, hour);
    if (scenario.epr) drawCurves("EPR (%)", scenario.epr, hour);
  };

  const pick = (v) => {
    vertex = v < 0 ? vertex : v;
    draw();
  };
  tiles.forEach((tile, v) => tile.addEventListener("click", () => pick(v)));
  map.addEventListener("keydown", (event) => {
    const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (!move) return;
    event.preventDefault();
    const x = data.columns[data.columns.indexOf(data.x[vertex]) + move[0]];
    const y = data.rows[data.rows.indexOf(data.y[vertex]) + move[1]];
    pick(data.x.findIndex((own, v) => own === x && data.y[v] === y));
  });
  play.addEventListener("click", () => {
    const advance = () => {
      slider.value = (+slider.value + 1) % steps;
      draw();
    };
    timer = timer ? clearInterval(timer) : setInterval(advance, 600);
    play.textContent = timer ? "Pause" : "Play";
    play.setAttribute("aria-pressed", Boolean(timer));
  });
  choice.append(...data.scenarios.map((scenario) => new Option(scenario.name)));
  choice.addEventListener("change", draw);
  slider.max = steps - 1;
  slider.addEventListener("input", draw);
  find(".player").hidden = steps < 2;
  root.hidden = false;
  draw();
}
