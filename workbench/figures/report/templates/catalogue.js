
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const webs = Array.from(document.querySelectorAll("tr.web"), (row, place) => {
  const web = data.webs[place];
  const words = [web.name, ...Object.values(web.description), ...web.names, ...web.taxa];
  return { ...web, row, box: row.querySelector("input"), text: folded(words.join("\n")) };
});

function svg(tag, attributes = {}, children = []) {
  return filled(document.createElementNS(byId("dots").namespaceURI, tag), attributes, children);
}

// A map from values to pixels, with round ticks; logarithmic if the values span decades.
function scale(values, from, to) {
  const [least, most] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const isLog = least > 0 && most > 50 * least;
  const [low, high] = isLog ? [Math.log10(least), Math.log10(most)] : [least, most];
  const rough = (high - low || Math.abs(high) || 1) / 6;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = isLog ? Math.ceil(rough) : power * [1, 2, 5, 10].find((n) => n * power >= rough);
  const first = Math.floor(low / step);
  const count = Math.max(Math.ceil(high / step) - first, 1);
  const ticks = Array.from({ length: count + 1 }, (_, n) => (first + n) * step);
  return {
    ticks: ticks.map((tick) => Number((isLog ? 10 ** tick : tick).toPrecision(10))),
    at: (value) => from + ((to - from) * ((isLog ? Math.log10(value) : value) / step - first)) / count,
  };
}

function drawChart() {
  const [across, up] = [byId("x").value, byId("y").value];
  const known = ({ row, measures }) => !row.hidden && measures[across] !== null && measures[up] !== null;
  const drawn = webs.filter(known).sort((a, b) => a.box.checked - b.box.checked);
  const chart = byId("dots");
  chart.replaceChildren();
  if (!drawn.length) return;
  const x = scale(drawn.map((web) => web.measures[across]), 75, 735);
  const y = scale(drawn.map((web) => web.measures[up]), 335, 15);
  const label = (value) => (Math.abs(value) >= 1e7 ? value.toExponential() : value.toLocaleString("en", { maximumSignificantDigits: 6 }));
  const middle = { "text-anchor": "middle" };
  for (const tick of x.ticks) {
    chart.append(svg("line", { x1: x.at(tick), x2: x.at(tick), y1: 15, y2: 335 }));
    chart.append(svg("text", { x: x.at(tick), y: 351, ...middle }, [label(tick)]));
  }
  for (const tick of y.ticks) {
    chart.append(svg("line", { x1: 75, x2: 735, y1: y.at(tick), y2: y.at(tick) }));
    chart.append(svg("text", { x: 68, y: y.at(tick) + 4, "text-anchor": "end" }, [label(tick)]));
  }
  chart.append(svg("text", { x: 405, y: 373, ...middle }, [across]));
  chart.append(svg("text", { transform: "translate(12 175) rotate(-90)", ...middle }, [up]));
  for (const web of drawn) {
    const [cx, cy] = [x.at(web.measures[across]), y.at(web.measures[up])];
    const look = { cx, cy, r: 4.5, class: web.box.checked ? "ticked" : "" };
    const dot = svg("circle", look, [svg("title", {}, [web.name])]);
    dot.addEventListener("click", () => web.box.click());
    chart.append(dot);
    if (web.box.checked) nameDot(web.name, cx, cy);
  }
}

// Beside its dot, or as far below as it takes to be clear of the other names.
function nameDot(name, x, y) {
  const taken = Array.from(byId("dots").querySelectorAll(".name"), (text) => text.getBBox());
  const side = x > 550 ? { x: x - 8, "text-anchor": "end" } : { x: x + 8 };
  const text = byId("dots").appendChild(svg("text", { class: "name", y: y + 4, ...side }, [name]));
  const meets = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && Math.abs(a.y - b.y) < 11;
  for (let down = 16; taken.some((box) => meets(box, text.getBBox())); down += 12) {
    text.setAttribute("y", y + down);
  }
}

function compare() {
  const ticked = webs.filter((web) => web.box.checked);
  byId("nothing-ticked").hidden = ticked.length > 0;
  byId("comparison").replaceChildren();
  if (!ticked.length) return;
  const row = (title, cell, meaning) =>
    html("tr", { title: meaning ?? "" }, [
      html("th", { scope: "row" }, [title]),
      ...ticked.map((web) => html("td", {}, [cell(web) ?? ""])),
    ]);
  const keysOf = (part) => [...new Set(ticked.flatMap((web) => Object.keys(web[part])))];
  const described = (web, key) => {
    const text = Object.hasOwn(web.description, key) ? web.description[key] : "";
    return key === "doi" && web.doi ? html("a", { href: web.doi, rel: "noreferrer" }, [text]) : text;
  };
  const rows = [
    ...keysOf("description").map((key) => row(key, (web) => described(web, key))),
    ...keysOf("shown").map((key) => row(key, (web) => web.shown[key], data.measures[key])),
    ...keysOf("fluxes").map((key) => row(key, (web) => web.fluxes[key])),
    row("ready for", (web) => web.ready_for.join(", ")),
    row("warnings", (web) => web.warnings.join("\n")),
  ];
  if (ticked.length > 1) {
    const taxa = ticked.map((web) => new Set(web.taxa));
    const shared = ticked[0].taxa.filter((taxon) => taxa.every((set) => set.has(taxon)));
    const words = [html("b", {}, [`Taxa in all of these (${shared.length}): `]), shared.join(", ") || "none"];
    byId("comparison").append(html("p", { id: "shared" }, words));
  }
  const names = [html("th"), ...ticked.map((web) => html("th", {}, [web.name]))];
  const head = html("thead", {}, [html("tr", {}, names)]);
  byId("comparison").append(html("table", {}, [head, html("tbody", {}, rows)]));
}

function search() {
  const words = folded(byId("search").value).split(/\s+/);
  for (const web of webs) web.row.hidden = !words.every((word) => web.text.includes(word));
  byId("count").textContent = `${webs.filter((web) => !web.row.hidden).length} of ${webs.length}`;
  drawChart();
}

byId("search").addEventListener("input", search);
document.addEventListener("change", ({ target }) => {
  // Not for the search box, which loses its focus just as a dot is being clicked.
  if (target === byId("search")) return;
  drawChart();
  compare();
});
search();
compare();
