// SPDX-License-Identifier: GPL-3.0-or-later
// The page's views. Whatever comes from a store enters the document as text nodes, never as markup.
"use strict";

const POLL_MS = 2000, SLOW_POLL_MS = 30000, TIMEOUT_MS = 15000;
const MOST_ROWS = 300;
const PERIODS = { "last hour": HOUR, "last day": DAY, "last week": 7 * DAY, "last month": 30 * DAY, "all": 0 };
const WORDS = { ofdm: "OFDM", on: "on air", unwatched: "not watched", silent: "no news" };

const byId = (id) => document.getElementById(id);
const saved = JSON.parse(byId("data").textContent); // A report's file has its data with it.
const choices = { period: DAY, search: "", event: "", kind: "ofdm" };
const fetched = new Map();
let overview, drawing = [], charts = [], turn = 0, shown = "", controlled = "", timer;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat().filter((child) => child || child === 0));
  return made;
}
const heading = (...text) => element("h2", {}, ...text);
const note = (...text) => element("p", { className: "note" }, ...text);
const empty = (text) => element("p", { className: "empty" }, text);
const link = (href, ...text) => element("a", { href }, ...text);
const word = (state) => element("span", { className: `word ${state}` }, WORDS[state] || state);

// `columns` maps each heading to what makes its cell. One that is empty throughout is left out.
function table(rows, columns, none) {
  if (!rows.length) return [empty(none)];
  const kept = rows.slice(0, MOST_ROWS);
  const filled = (Array.isArray(columns) ? columns : Object.entries(columns))
    .map(([label, cell]) => [label, kept.map(cell)])
    .filter(([, cells]) => cells.some((cell) => cell));
  const body = kept.map((_, index) => element("tr", {}, filled.map(([label, cells]) => {
    const cell = element("td", {}, cells[index]);
    cell.dataset.label = label;
    return cell;
  })));
  const head = element("tr", {}, filled.map(([label]) => element("th", {}, label)));
  return [
    element("table", {}, element("thead", {}, head), element("tbody", {}, body)),
    rows.length > kept.length && note(`These are ${kept.length} of ${rows.length}.`),
  ];
}

function chart(configure, pixels) {
  if (!window.Chart || !(parseInt(Chart.version) >= 3)) return note("Charts need Chart.js: install libjs-chart.js.");
  const canvas = element("canvas"), box = element("div", { className: "chart" }, canvas);
  if (pixels) box.style.height = `${pixels}px`;
  drawing.push(() => new Chart(canvas, configure()));
  return box;
}

const when = (time) => iso(time).slice(0, 19).replace(" ", "\u00a0").replaceAll("-", "\u2011");
const minute = (time) => when(time).slice(0, 16);
const mega = (hertz) => String(+(hertz / 1e6).toFixed(3));
const percent = (share) => `${(100 * share).toFixed(1)}%`;
const level = (value, unit) => (value ?? null) !== null && `${value.toFixed(1)}\u00a0${unit}`;
const power = (each) => level(each.power_dbm, "dBm") || level(each.power_dbfs, "dBFS");
const width = (hertz) => (hertz < 1e6 ? `${+(hertz / 1e3).toPrecision(3)}\u00a0kHz` : `${+(hertz / 1e6).toPrecision(3)}\u00a0MHz`);
const standard = (each) => each.standard || (each.kind === "other" ? "not OFDM" : "unlisted");

function centre({ frequency, bandwidth }) {
  return `${(frequency / 1e6).toFixed(Math.min(Math.max(2 - Math.floor(Math.log10(bandwidth / 1e6)), 0), 6))}\u00a0MHz`;
}

function duration(seconds) {
  const [unit, length] = [["days", DAY], ["h", HOUR], ["min", 60]].find(([, each]) => seconds >= 2 * each) || ["s", 1];
  return `${+(seconds / length).toPrecision(3)}\u00a0${unit}`;
}

function detail(event) {
  const was = event.was || {};
  return [
    event.event === "failed" && event.reason,
    "standard" in was && `was ${was.standard || "unlisted"}`,
    "bandwidth" in was && `${width(was.bandwidth)} wide, now ${width(event.bandwidth)}`,
    "snr_db" in was && `SNR ${level(was.snr_db, "dB")}, now ${level(event.snr_db, "dB")}`,
    ("identities" in was || event.event === "new") && event.identity,
  ].filter(Boolean).join("; ");
}

const transmitterLink = (each, id = each.id) => link(`#transmitters/${id}`, `${centre(each)} ${standard(each)}`);
const isChosen = (each) => !choices.kind || (each.kind ?? "ofdm") === choices.kind;
const ofdmFirst = (transmitters) => [...transmitters].sort((one, other) => one.kind.localeCompare(other.kind));
const channelName = (channel) => `${mega(channel.frequency)} MHz${channel.name ? `, ${channel.name}` : ""}`;

function transmitterTable(transmitters, none) {
  return table(transmitters, {
    "transmitter": (each) => transmitterLink(each),
    "state": (each) => word(each.state),
    "width": (each) => (each.cut ? ">" : "") + width(each.bandwidth),
    "SNR": (each) => level(each.snr_db, "dB"),
    "channel": (each) => each.channel,
    "identity": (each) => each.identity,
    "known": (each) => each.name || (each.known && "yes"),
    "first": (each) => minute(each.first_seen),
    "last": (each) => each.state !== "on" && minute(each.last_seen),
  }, none);
}

function eventTable(events, none) {
  return table(events, {
    "time": (each) => when(each.time),
    "event": (each) => word(each.event),
    "of": (each) => (each.transmitter ? transmitterLink(each, each.transmitter) : "the receiver"),
    "sensor": (each) => each.sensor,
    "details": detail,
  }, none);
}

function nowView() {
  const watching = overview.sensors.flatMap((sensor) => {
    // A channel is not free just because its transmitter was between two packets.
    const heard = overview.transmitters.filter((each) => each.heard_by.some((h) => h.sensor === sensor.name && h.state === "on"));
    const isTaken = (channel) => heard.some((each) => channel.low <= each.frequency && each.frequency < channel.high);
    const own = overview.channels.filter((channel) => channel.sensor === sensor.name)
      .map((channel) => (channel.state === "free" && isTaken(channel) ? { ...channel, state: "paused" } : channel));
    const watched = own.filter((channel) => channel.watched);
    const tiles = (watched.length ? watched : own).map((channel) => element(
      "a",
      { className: `tile ${channel.watched ? channel.state : "unwatched"}`, href: `#occupancy/${sensor.id}/${channel.id}` },
      element("b", {}, mega(channel.frequency)),
      channel.watched ? word(channel.state) : word("unwatched"),
      element("small", {}, channel.watched ? channel.name : iso(channel.last_heard).slice(0, 16)),
    ));
    const metered = watched.some((channel) => (channel.noise_dbfs ?? channel.power_dbfs) !== null);
    return [
      heading(sensor.name, " ", word(sensor.health)),
      sensor.health !== "listening" && note(sensor.fault && `${sensor.fault}. `, `Its last news was at ${when(sensor.last_news)}.`),
      tiles.length > 0 && note("Channels in MHz, as each was last heard", metered && ", and their power from the noise up", "."),
      element("div", { className: "tiles" }, tiles),
      metered && chart(() => powerChart(watched, watched.map((channel) => mega(channel.frequency))), 170),
    ];
  });
  const onAir = overview.transmitters.filter((each) => each.state === "on");
  const none = overview.channels.some((channel) => channel.watched) ? "Nothing is heard." : "No sensor is listening, so this is not known.";
  return [watching, heading("On the air"), transmitterTable(ofdmFirst(onAir), none)];
}

const rowsOf = (columns) => columns.channel.map((_, index) => rowOf(columns, index));
const rowOf = (columns, index) => Object.fromEntries(Object.entries(columns).map(([key, values]) => [key, values[index]]));
const BUSY_COLUMNS = {
  "busy": (row) => percent(row.busy),
  "95% interval": (row) => `${percent(Math.floor(1000 * row.busy_low + 1e-6) / 1000)} to ${percent(Math.ceil(1000 * row.busy_high - 1e-6) / 1000)}`,
  "unsure": (row) => row.unsure > 0 && percent(row.unsure),
  "heard": (row) => duration(row.heard_seconds),
  "revisit": (row) => row.revisit_seconds && duration(row.revisit_seconds),
  "power": power,
  "noise": (row) => level(row.noise_dbfs, "dBFS"),
};

function colourScale() {
  const swatch = (paint, pixels = 18) => {
    const canvas = element("canvas", { width: pixels, height: 14 }), pen = canvas.getContext("2d");
    for (let x = 0; x < pixels; x++) {
      pen.fillStyle = paint((x + 1) / pixels, pen);
      pen.fillRect(x, 0, 1, 14);
    }
    return canvas;
  };
  const entry = (canvas, text) => element("span", {}, canvas, ` ${text}`);
  return element("p", { className: "note scale" }, entry(swatch(() => busyColour(0)), "under 0.5% busy"),
    entry(swatch(busyColour, 70), "up to 100%"), entry(swatch(() => UNSURE_COLOUR), "unsure"),
    entry(swatch((_, pen) => hatching(pen)), "not heard"), "A cell is paler the wider its interval is.");
}

const sensorOf = (id) => overview.sensors.find((each) => each.id === +id) || overview.sensors[0];

function occupancyView([sensorId, channelId], occupancy) {
  const sensor = sensorOf(sensorId);
  const totals = new Map(rowsOf(occupancy.totals).map((row) => [row.channel, row]));
  const channels = overview.channels.filter((each) => each.sensor === sensor.name && totals.has(each.id));
  if (!channels.length) return [empty(`${sensor.name} heard no channel in this time. That does not mean that any was free.`)];
  const address = (channel) => `#occupancy/${sensor.id}/${channel.id}`;
  const span = note(`${minute(occupancy.since)} to ${minute(occupancy.until)}, in steps of ${duration(occupancy.step)}.`);
  const chosen = channels.find((each) => each.id === +channelId);
  if (chosen) {
    const cells = occupancy.cells.channel.flatMap((id, index) => (id === chosen.id ? [rowOf(occupancy.cells, index)] : []));
    return [
      heading(channelName(chosen)), span, note(link(`#occupancy/${sensor.id}`, "All channels")),
      chart(() => channelChart(occupancy, cells)),
      note("The band is the 95% interval. There is no line where the channel was not heard."),
      table([...cells].reverse(), { "from": (row) => minute(row.start), ...BUSY_COLUMNS }),
    ];
  }
  const names = channels.map((each) => mega(each.frequency));
  return [
    heading("By time and frequency"), span,
    chart(() => occupancyChart(occupancy, channels, names, (each) => { location.hash = address(each); }),
      Math.min(40 + 26 * Math.max(channels.length, 3), 620)),
    colourScale(), heading("Channels, in the time that each was heard"),
    table(channels.map((each) => ({ ...each, ...totals.get(each.id) })),
      { "channel": (row) => link(address(row), channelName(row)), ...BUSY_COLUMNS }),
  ];
}

function transmittersView([id], history) {
  if (id) return transmitterView(overview.transmitters.find((each) => each.id === +id), history);
  const wanted = choices.search.toLowerCase();
  const text = (each) => [centre(each), standard(each), WORDS[each.state] || each.state, each.channel, each.name, each.identity];
  const found = overview.transmitters.filter(isChosen).filter((each) => text(each).join(" ").toLowerCase().includes(wanted));
  return [
    transmitterTable(found, overview.transmitters.length ? "No transmitter matches." : "No transmitter has been heard yet."),
    overview.transmitter_count > overview.transmitters.length &&
      note(`The page has the latest ${overview.transmitters.length} of ${overview.transmitter_count}. A report has them all.`),
  ];
}

function transmitterView(each, history) {
  if (!each) return [empty("That transmitter is not among those on this page.")];
  const facts = [
    ["id", String(each.id)], ["width", (each.cut ? "at least " : "") + width(each.bandwidth)], ["channel", each.channel],
    ["known", each.name || (each.known ? "yes" : "no")], ["first heard", when(each.first_seen)], ["last heard", when(each.last_seen)],
    ...(history?.identities || [each.identity]).map((text) => ["identity", text]),
  ].filter(([, value]) => value);
  const levels = history?.levels.filter(([, , snr]) => snr !== null) || [];
  return [
    heading(`${centre(each)} ${standard(each)} `, word(each.state)),
    element("dl", {}, facts.flatMap(([key, value]) => [element("dt", {}, key), element("dd", {}, value)])),
    heading("Heard by"),
    table(each.heard_by, { "sensor": (h) => h.sensor, "state": (h) => word(h.state), "SNR": (h) => level(h.snr_db, "dB"),
      "power": power, "last": (h) => when(h.last_seen) }),
    levels.length > 0 && chart(() => levelChart(levels, history.step)),
    history ? [
      heading("On the air"),
      table(history.periods, { "from": (p) => when(p[1]), "for": (p) => duration(p[2] - p[1]), "sensor": (p) => p[0] }),
      heading("Events"), eventTable(history.events, "None."),
    ] : empty("This file holds the histories of the latest transmitters only."),
  ];
}

function eventsView() {
  const events = overview.events.filter(isChosen).filter((each) => !choices.event || each.event === choices.event);
  return [eventTable(events, overview.events.length ? "There is no such event among the latest." : "Nothing has happened while the sensors were listening.")];
}

function sensorsView() {
  const heard = (sensor) => (each) => {
    const hearing = each.heard_by.find((h) => h.sensor === sensor.name);
    return hearing && element("span", {}, hearing.state !== "gone" && level(hearing.snr_db, "dB"), " ",
      (hearing.state !== "on" || hearing.snr_db === null) && word(hearing.state));
  };
  const gaps = overview.sensors.flatMap((sensor) => (sensor.not_listening || []).map((gap) => [sensor.name, ...gap]));
  return [
    heading("Health"),
    table(overview.sensors, {
      "sensor": (each) => each.name,
      "health": (each) => word(each.health),
      "fault": (each) => each.fault,
      "last news": (each) => when(each.last_news),
      "source": (each) => each.source,
      "position": (each) => each.latitude !== null && `${each.latitude}, ${each.longitude}`,
    }),
    heading("Who hears what"),
    table(ofdmFirst(overview.transmitters), [["transmitter", (each) => transmitterLink(each)],
      ...overview.sensors.map((sensor) => [sensor.name, heard(sensor)])], "No transmitter has been heard yet."),
    gaps.length > 0 && [heading("Not listening"),
      table(gaps, { "sensor": (g) => g[0], "from": (g) => when(g[1]), "for": (g) => duration(g[2] - g[1]) })],
  ];
}

function select(label, options, value, choose) {
  const made = element("select", { onchange: () => choose(made.value) },
    options.map(([text, each]) => element("option", { value: each, selected: each === value }, text)));
  return element("label", {}, `${label} `, made);
}

const chooser = (key, convert = String) => (value) => { choices[key] = convert(value); refresh(); };
const kindChooser = () => select("Of", [["OFDM", "ofdm"], ["what is not OFDM", "other"], ["both", ""]], choices.kind, chooser("kind"));

// For each view: what draws it, what it needs besides the overview, and its controls.
const VIEWS = {
  now: { draw: nowView },
  occupancy: {
    draw: occupancyView,
    needs: ([sensor]) => (saved ? saved.occupancy : ask(`occupancy/${sensorOf(sensor).id}/${choices.period}`, SLOW_POLL_MS)),
    controls: ([sensor]) => [
      select("Sensor", overview.sensors.map((each) => [each.name, each.id]), sensorOf(sensor).id, (id) => { location.hash = `#occupancy/${id}`; }),
      !saved && select("Time", Object.entries(PERIODS), choices.period, chooser("period", Number)),
    ],
  },
  transmitters: {
    draw: transmittersView,
    needs: ([id]) => +id > 0 && (saved ? saved.histories[+id] : ask(`history/${+id}`, SLOW_POLL_MS)),
    controls: ([id]) => (id ? [link("#transmitters", "All transmitters")] : [element("label", {}, "Find ",
      element("input", { type: "search", value: choices.search, oninput: (event) => chooser("search")(event.target.value) })), kindChooser()]),
  },
  events: {
    draw: eventsView,
    controls: () => [select("Show", [["all", ""], ...["new", "gone", "back", "changed", "failed", "recovered"].map((each) => [each, each])],
      choices.event, chooser("event")), kindChooser()],
  },
  sensors: { draw: sensorsView },
};

async function ask(path, keepMs) {
  const kept = fetched.get(path);
  if (kept && Date.now() - kept.at < keepMs) return kept.value;
  const response = await fetch(`api/${path}`, { signal: AbortSignal.timeout(TIMEOUT_MS + keepMs) })
    .catch(() => { throw new Error("the server does not answer"); });
  const value = await response.json().catch(() => ({ error: `the server answered with status ${response.status}` }));
  if (value.error) throw Object.assign(new Error(value.error), { status: response.status });
  if (fetched.size > 10) fetched.clear();
  fetched.set(path, { value, at: Date.now() });
  return value;
}

function show(name, place, more) {
  const view = VIEWS[name], some = overview.sensors.length > 0;
  document.title = byId("title").textContent = overview.title;
  const unwell = overview.sensors.filter((each) => ["failed", "silent"].includes(each.health));
  byId("status").replaceChildren(element("span", {},
    saved ? `A report on ${minute(saved.occupancy.since)} to ${minute(saved.occupancy.until)} UTC, made at ${minute(overview.now)}.`
      : `Live at ${when(overview.now)}. Times are UTC.`,
    unwell.length > 0 && [" ", element("a", { href: "#sensors", className: "failed" }, `Check ${unwell.map((each) => each.name).join(", ")}.`)]));
  byId("views").hidden = !some;
  for (const each of byId("views").children) each.ariaCurrent = each.hash === `#${name}` ? "page" : null;
  // Controls are kept while they are in use.
  const wanted = JSON.stringify([name, place, overview.sensors.map((each) => each.id)]);
  if (wanted !== controlled) byId("controls").replaceChildren(...(some && view.controls?.(place) || []).filter(Boolean));
  controlled = wanted;
  drawing = [];
  const made = element("div", {}, (some ? view.draw(place, more) : [empty("This store is empty. A run will show here once its --store names it.")]).flat(3));
  // A selection or a tooltip outlasts a poll that brings nothing new.
  const looks = [made.outerHTML, name === "now" && JSON.stringify(overview.channels), more?.until].join();
  if (looks === shown) return;
  shown = looks;
  const old = charts;
  byId("view").replaceChildren(made);
  old.forEach((each) => each.destroy());
  charts = drawing.map((draw) => draw());
}

function fail(error) {
  const locked = error.status === 401;
  byId("error").textContent = locked ? "This page needs the token that the server was given."
    : `Cannot update, since ${error.message}. ${overview ? `What is below dates from ${when(overview.now)}. ` : ""}Trying again.`;
  byId("status").textContent = "";
  if (locked && controlled !== "token") {
    controlled = "token";
    byId("controls").replaceChildren(element("form", { action: "./" },
      element("label", {}, "Token ", element("input", { type: "password", name: "token", required: true })), element("button", {}, "Open")));
  }
}

async function refresh() {
  const mine = ++turn;
  const [asked, ...place] = location.hash.slice(1).split("/");
  const name = Object.hasOwn(VIEWS, asked) ? asked : saved ? "events" : "now";
  let failure;
  try {
    overview = saved ? saved.overview : await ask("overview", POLL_MS / 2);
    const more = overview.sensors.length && await VIEWS[name].needs?.(place);
    if (mine === turn) show(name, place, more);
  } catch (error) {
    failure = error;
  }
  if (mine !== turn) return;
  if (failure) fail(failure);
  byId("error").hidden = !failure;
  document.body.classList.toggle("stale", Boolean(failure));
  clearTimeout(timer);
  if (!saved && !document.hidden) timer = setTimeout(refresh, POLL_MS);
}

addEventListener("hashchange", refresh);
document.addEventListener("visibilitychange", refresh);
refresh();
