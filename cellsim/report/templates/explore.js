// Ties the slider, the events and the curves to the map. Users' text only ever goes into columns.
(async () => {
  const element = (id) => document.getElementById(id);
  const { items, times } = JSON.parse(element("run").textContent);
  for (const item of items) await Bokeh.embed.embed_item(item);
  const models = Bokeh.documents.flatMap((each) => [...each.all_models]);
  const all = (name) => models.filter((model) => model.name === name);
  const slider = element("time");
  const events = [...document.querySelectorAll(".event")];

  const mbps = (value) => `${Number(value.toPrecision(3)).toLocaleString("en")} Mb/s`;
  const load = (value, capacity) =>
    capacity === 0 ? "down" : mbps(value) + (Number.isFinite(capacity) ? ` of ${mbps(capacity)}` : "");

  const byShare = all("links share").length > 0;
  const shade = (value, capacity) => (capacity === 0 ? NaN : byShare ? (100 * value) / capacity : value);

  // The columns that follow from a step's own.
  const derived = {
    cells: () => ({}),
    mobiles: (data) => ({
      alpha: data.cell.map((cell) => cell >= 0),
      rate: Array.from(data.mbps, (value) => (Number.isNaN(value) ? "no data waiting" : mbps(value))),
    }),
    links: (data) => ({
      shade: data.load_mbps.map((value, n) =>
        Math.max(shade(value, data.capacity_mbps[n]), shade(data.reverse_load_mbps[n], data.reverse_capacity_mbps[n]))),
      forth: Array.from(data.load_mbps, (value, n) => load(value, data.capacity_mbps[n])),
      back: Array.from(data.reverse_load_mbps, (value, n) => load(value, data.reverse_capacity_mbps[n])),
    }),
  };

  function show(step) {
    for (const [name, derive] of Object.entries(derived)) {
      for (const source of all(name)) {
        const data = { ...source.data };
        for (const [column, values] of Object.entries(all(`${name} steps`)[0].data)) {
          const count = values.length / times.starts.length;
          data[column] = Float64Array.from({ length: count }, (_, n) => values[step * count + n]);
        }
        source.data = { ...data, ...derive(data) };
      }
    }
    const start = times.starts[step], end = start + times.spans[step];
    for (const cursor of all("cursor")) cursor.location = (start + end) / 2;
    for (const event of events) event.classList.toggle("past", event.dataset.at < end - 1e-9);
    slider.value = step;
    element("now").textContent = `${Number(start.toFixed(6))} to ${Number(end.toFixed(6))} s`;
  }

  const goTo = (time) => show(Math.max(times.starts.findLastIndex((start) => start <= time + 1e-9), 0));
  slider.addEventListener("input", () => show(Number(slider.value)));
  for (const event of events) event.addEventListener("click", () => goTo(Number(event.dataset.at)));
  for (const curve of all("curve")) curve.on_event("tap", (tap) => goTo(tap.x));

  let timer = null;
  element("play").addEventListener("click", () => {
    timer = timer ? clearInterval(timer) : setInterval(() => show((Number(slider.value) + 1) % times.starts.length), 200);
    element("play").textContent = timer ? "Pause" : "Play";
  });
  element("links").addEventListener("change", ({ target }) => {
    for (const layer of all("links layer")) layer.visible = target.checked;
  });
  element("colouring").addEventListener("change", ({ target }) => {
    for (const { value } of target.options) {
      for (const model of [...all(`${value} layer`), ...all(`${value} scale`)]) model.visible = value === target.value;
    }
  });
  goTo(times.warmup);
  document.body.dataset.ready = "true";
})();
