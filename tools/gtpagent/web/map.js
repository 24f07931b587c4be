// SPDX-License-Identifier: GPL-2.0
// The drawing of the topology. It is laid out in pixels, so that text keeps its size.

import { svg } from "./dom.js";
import * as format from "./format.js";
import { isOld, loadClass, pairKey } from "./graph.js";
import { layout } from "./layout.js";

const MARGIN = 42;
const LABEL = { width: 62, height: 30 };
// Where most links are shorter than this, only those that are picked get a label.
const ROOM_FOR_LABELS = 80;
// With more things than this to avoid, looking for a label's best place takes too long.
const MAX_AVOIDED = 1500;

let cache = {};

function placesOf(graph) {
	const ids = [...graph.nodes.keys()], index = new Map(ids.map((id, i) => [id, i]));
	const edges = graph.lines.map(line => [index.get(line.from), index.get(line.to)]);
	const first = Math.max(ids.findIndex(id => graph.nodes.get(id).ingress), 0);
	const key = JSON.stringify([ids, edges, first]);

	if (cache.key !== key)
		cache = { key, places: layout(ids.length, edges, first) };
	return ids.map((id, i) => [id, cache.places[i]]);
}

function pointsOf(graph, width, height) {
	const spread = (share, length) => Math.round(MARGIN + share * (length - 2 * MARGIN));
	const points = new Map(placesOf(graph).map(([id, { x, y }]) => [id, {
		x: spread(width >= height ? x : y, width),
		y: spread(width >= height ? y : x, height),
		neighbours: [],
	}]));

	for (const { from, to } of graph.lines) {
		points.get(from).neighbours.push(points.get(to));
		points.get(to).neighbours.push(points.get(from));
	}
	return points;
}

// Along the line, where it covers the least of what is `taken`.
function labelPlace(a, b, taken) {
	const overlap = (p, q) => Math.max(LABEL.width - Math.abs(p.x - q.x), 0) *
				  Math.max(LABEL.height + 4 - Math.abs(p.y - q.y), 0);
	const avoided = taken.length > MAX_AVOIDED ? [] : taken;
	const [best] = [0.5, 0.42, 0.58, 0.34, 0.66, 0.27, 0.73].map(t => {
		const p = { x: Math.round(a.x + t * (b.x - a.x)),
			    y: Math.round(a.y + t * (b.y - a.y)) };

		return { ...p, cost: avoided.reduce((sum, q) => sum + overlap(p, q), 0) };
	}).sort((p, q) => p.cost - q.cost);

	taken.push(best);
	return best;
}

function loadText(line) {
	if (line.state === "down")
		return "down";
	if (isOld(line))
		return line.source;
	return (line.load === null ? format.rate(line.rate) : format.percent(line.load)) +
	       (line.source === "partial" ? ", partial" : "");
}

const classOf = (line, faded) =>
	`${loadClass(line)}${line.source === "partial" ? " partial" : ""}${faded ? " faded" : ""}`;

function drawLine({ line, a, b, picked, faded }) {
	const ends = { x1: a.x, y1: a.y, x2: b.x, y2: b.y };

	return svg("g", { class: `link ${classOf(line, faded)}`, "data-link": line.key },
		svg("title", {}, `${line.from} \u2013 ${line.to}: `,
		    `${format.delay(line.delay)}, ${loadText(line)}`),
		picked && svg("line", { ...ends, class: "halo" }), svg("line", ends));
}

function drawLabel({ line, a, b, faded }, taken) {
	const { x, y } = labelPlace(a, b, taken);
	const rows = [format.delay(line.delay), loadText(line)];
	const width = 8 + 6.2 * Math.max(...rows.map(row => row.length));

	return svg("g", { class: `label ${classOf(line, faded)}`,
			  "data-label": line.key, transform: `translate(${x} ${y})` },
		svg("rect", { x: -width / 2, y: -14, width, height: 28, rx: 5 }),
		svg("text", { y: -2 }, rows[0]), svg("text", { y: 10, class: "load" }, rows[1]));
}

// Below the node, unless a link leaves more steeply downwards than any does upwards.
function nameOffset({ x, y, neighbours }, radius) {
	const slopes = neighbours.map(p => (p.y - y) / (Math.hypot(p.x - x, p.y - y) || 1));

	return Math.max(0, ...slopes) > 0.3 - Math.min(0, ...slopes) ? -radius - 6 : radius + 14;
}

function drawNode(node, point, radius, picked) {
	const classes = ["node", node.ingress && "ingress", node.anchor && "anchor",
			 node.fault && "down", picked && "picked"];
	const facts = [`Node ${node.id}`, node.name, node.ingress && "ingress",
		       node.anchor && "anchor", node.fault,
		       node.sessions !== undefined && format.plural(node.sessions, "session")];
	const id = String(node.id), large = radius >= 10, inside = large && id.length <= 3;
	const caption = [!inside && id, node.name, node.fault && `(${node.fault})`];

	return svg("g", { class: classes.filter(Boolean).join(" "), "data-node": id, tabindex: 0,
			  role: "button", "aria-pressed": String(picked),
			  transform: `translate(${point.x} ${point.y})` },
		svg("title", {}, facts.filter(Boolean).join(", ")),
		node.anchor ?
			svg("rect", { x: -radius, y: -radius, width: 2 * radius, height: 2 * radius,
				      rx: radius / 3 }) :
			svg("circle", { r: radius }),
		inside && svg("text", { y: 4, class: "id" }, id),
		(radius >= 13 || picked) && svg("text",
			{ y: nameOffset(point, radius), class: "name" },
			caption.filter(Boolean).map(text => format.shorten(text, 14)).join(" ")));
}

// `node` is the id of the node that is picked, and `path` the ids along a session; or null.
export function drawMap(graph, width, height, node, path) {
	const points = pointsOf(graph, width, height), area = width * height;
	const radius = Math.min(Math.max(Math.sqrt(area / points.size) / 9, 3), 15);
	const route = new Set(path?.slice(1).map((id, i) => pairKey(path[i], id)));
	const length = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
	const roomy = 2 * graph.lines.filter(line => length(
		points.get(line.from), points.get(line.to)) >= ROOM_FOR_LABELS).length >
		graph.lines.length;
	const items = graph.lines.map(line => {
		const near = line.from === node || line.to === node, picked = route.has(line.key);

		return { line, a: points.get(line.from), b: points.get(line.to), picked, near,
			 faded: !picked && !near && (node !== null || (path && !roomy)) };
	});
	const taken = [...points.values()]
		.flatMap(p => [p, { x: p.x, y: p.y + nameOffset(p, radius) / 2 }]);

	return svg("svg", { width, height, class: radius < 10 ? "dense" : null, role: "group",
			    "aria-label": "The topology; the table of links has the same figures" },
		svg("g", {}, items.map(drawLine)),
		svg("g", {}, items.filter(item => roomy || item.picked || item.near)
				  .map(item => drawLabel(item, taken))),
		svg("g", {}, [...graph.nodes.values()].map(each => drawNode(
			each, points.get(each.id), radius,
			each.id === node || Boolean(path?.includes(each.id))))));
}
