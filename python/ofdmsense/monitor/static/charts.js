// SPDX-License-Identifier: GPL-3.0-or-later
// The page's charts, drawn by Chart.js. Each function returns a chart's configuration.
"use strict";

const HOUR = 3600, DAY = 24 * HOUR;
const TICK_STEPS = [600, 1800, HOUR, 3 * HOUR, 6 * HOUR, DAY, 2 * DAY, 7 * DAY, 28 * DAY, 364 * DAY];
const SENSOR_COLOURS = ["#1f77b4", "#d9730d", "#2ca02c", "#9467bd", "#d62728", "#17becf"];

const themed = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
const iso = (time) => new Date(1000 * time).toISOString().replace("T", " ");

function chartOf(type, data, scales, options = {}, plugins = []) {
  Chart.defaults.color = themed("faint");
  Chart.defaults.borderColor = themed("rule");
  const usual = { animation: false, maintainAspectRatio: false, scales };
  return { type, data, plugins, options: { ...usual, ...options } };
}

const titled = (text, more = {}) => ({ title: { display: true, text }, ...more });

function timeAxis(min, max) {
  const most = innerWidth < 600 ? 5 : 10;
  const step = TICK_STEPS.find((each) => (max - min) / each <= most) || (max - min) / most;
  const text = (time) =>
    step >= 28 * DAY ? iso(time).slice(0, 10) : time % DAY ? iso(time).slice(11, 16) : iso(time).slice(5, 10);
  return {
    type: "linear", min, max,
    afterBuildTicks(axis) {
      axis.ticks = [];
      for (let value = Math.ceil(min / step) * step; value <= max; value += step) axis.ticks.push({ value });
    },
    ticks: { callback: text, maxRotation: 0 },
  };
}

const timedTooltip = { callbacks: { title: (items) => iso(items[0].parsed.x).slice(0, 16),
  label: (item) => `${item.dataset.label}: ${item.parsed.y.toFixed(1)}` } };

// From pale blue, for a channel that was all but free, to dark red.
function busyColour(share) {
  if (share < 0.005) return "#cfe6f2";
  return `hsl(${50 - 50 * share}, 90%, ${72 - 40 * share}%)`;
}
const UNSURE_COLOUR = "#8d949c";

function hatching(context) {
  const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 });
  const pen = tile.getContext("2d");
  pen.strokeStyle = themed("rule");
  pen.moveTo(0, 6);
  pen.lineTo(6, 0);
  pen.stroke();
  return context.createPattern(tile, "repeat");
}

// Each channel's power now, as a bar that stands on its noise.
function powerChart(channels, names) {
  const bars = channels.map((c) => {
    const floor = c.noise_dbfs ?? c.power_dbfs;
    return floor === null ? null : [floor, c.power_dbfs ?? floor];
  });
  const backgroundColor = channels.map((c) => themed(c.state === "paused" ? "unsure" : c.state));
  const label = ({ dataIndex: index }) =>
    `noise ${channels[index].noise_dbfs?.toFixed(1) ?? "?"}, signal ${channels[index].power_dbfs?.toFixed(1) ?? "none"}`;
  return chartOf(
    "bar",
    { labels: names, datasets: [{ data: bars, backgroundColor, minBarLength: 3, maxBarThickness: 48 }] },
    { x: titled("MHz", { grid: { display: false } }), y: titled("dBFS", { beginAtZero: false, grace: 3 }) },
    { plugins: { legend: { display: false }, tooltip: { callbacks: { label } } } },
  );
}

// Chart.js draws the axes, and a plugin the cells, of which there may be very many.
function occupancyChart(occupancy, channels, names, choose) {
  const { cells, step } = occupancy;
  const rows = new Map(channels.map((channel, row) => [channel.id, row]));
  const paint = {
    id: "cells",
    beforeDatasetsDraw({ ctx, chartArea: area, scales: { x } }) {
      const height = area.height / rows.size;
      ctx.save();
      ctx.beginPath();
      ctx.rect(area.left, area.top, area.width, area.height);
      ctx.clip();
      ctx.fillStyle = hatching(ctx);
      ctx.fill();
      cells.start.forEach((start, index) => {
        const row = rows.get(cells.channel[index]);
        if (row === undefined) return;
        const left = Math.min(Math.floor(x.getPixelForValue(start)), area.right - 2);
        const width = Math.max(Math.floor(x.getPixelForValue(start + step)) - left, 2);
        ctx.fillStyle = cells.unsure[index] > Math.max(cells.busy[index], 0.1) ? UNSURE_COLOUR : busyColour(cells.busy[index]);
        // A moment's listening must not pass for a whole hour's.
        ctx.globalAlpha = 1 - 0.8 * Math.max(cells.busy_high[index] - cells.busy_low[index] - cells.unsure[index], 0);
        ctx.fillRect(left, area.top + row * height, width, height - (height > 8));
      });
      ctx.restore();
    },
  };
  const onClick = (event, _, chart) => {
    const channel = channels[chart.scales.y.getValueForPixel(event.y)];
    if (channel) setTimeout(choose, 0, channel); // Choosing destroys the chart.
  };
  const x = timeAxis(Math.floor(occupancy.since / step) * step, occupancy.until);
  const y = titled("MHz", { type: "category", labels: names, offset: true, grid: { display: false } });
  return chartOf("scatter", { datasets: [] }, { x: { ...x, grid: { drawOnChartArea: false } }, y },
    { onClick, events: ["click"], plugins: { legend: { display: false } } }, [paint]);
}

// One channel's share, in the band of its interval. The line breaks where it was not heard.
function channelChart(occupancy, cells) {
  const { step } = occupancy;
  const line = (key) => cells.flatMap((cell, index) => {
    const points = [cell.start, cell.start + step].map((x) => ({ x, y: 100 * cell[key] }));
    return cells[index + 1]?.start === cell.start + step ? points : [...points, { x: points[1].x, y: NaN }];
  });
  const plain = { pointRadius: 0, borderWidth: 0, backgroundColor: "#d9730d40" };
  const datasets = [
    { ...plain, label: "busy", data: line("busy"), borderWidth: 2, borderColor: themed("ofdm") },
    { ...plain, label: "at least", data: line("busy_low") },
    { ...plain, label: "at most", data: line("busy_high"), fill: "-1" },
  ];
  const x = timeAxis(Math.floor(occupancy.since / step) * step, occupancy.until);
  return chartOf("line", { datasets }, { x, y: titled("% busy", { min: 0, max: 100 }) }, {
    clip: 2,
    interaction: { mode: "index", intersect: false },
    plugins: { legend: { display: false }, tooltip: timedTooltip },
  });
}

// A transmitter's SNR at each sensor. The line breaks where it was not heard.
function levelChart(levels, step) {
  const sensors = [...new Set(levels.map(([sensor]) => sensor))];
  const datasets = sensors.map((sensor, index) => ({
    label: sensor,
    data: levels.filter((level) => level[0] === sensor).map(([, x, y]) => ({ x, y })),
    borderColor: SENSOR_COLOURS[index % SENSOR_COLOURS.length],
    backgroundColor: SENSOR_COLOURS[index % SENSOR_COLOURS.length],
    borderWidth: 2, pointRadius: levels.length > 200 ? 1 : 3, spanGaps: 1.5 * step,
  }));
  const times = levels.map(([, time]) => time);
  const x = timeAxis(Math.min(...times) - step, Math.max(...times) + step);
  return chartOf("line", { datasets }, { x, y: titled("SNR, dB", { grace: 2 }) },
    { plugins: { tooltip: timedTooltip, legend: { labels: { boxWidth: 12 } } } });
}
