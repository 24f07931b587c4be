// SPDX-License-Identifier: GPL-2.0
// Asks the controller again and again, takes the user's choices, and draws the page from both.

import * as api from "./api.js";
import { html, show } from "./dom.js";
import * as format from "./format.js";
import { buildGraph } from "./graph.js";
import { drawMap } from "./map.js";
import * as panels from "./panels.js";

const INTERVAL_MS = 1000;
// The page waits so many times as long as its answers took, to stay a small load.
const REST_FACTOR = 4;
const MAX_REST_MS = 10000;
const MAX_ZOOM = 8;

const $ = selector => document.querySelector(selector);
const choices = { node: null, session: null, ue: "", source: "", cursors: [], pages: {}, zoom: 1 };
// "connecting", "live", "unreachable", or "locked" while a token is wanted.
let state = "connecting";
let data = null, timer, round = 0;

// With a filter, the controller may give less than a page at a time.
async function fetchChains() {
	const { ue, node } = choices, chains = [];
	let page = { next: choices.cursors.at(-1) };

	do {
		page = await api.get("chains", { limit: panels.PAGE_ROWS - chains.length,
						 cursor: page.next, ue, node });
		chains.push(...page.chains ?? []);
	} while (page.next && chains.length < panels.PAGE_ROWS);
	return { ...page, chains };
}

async function fetchData() {
	const health = await api.get("health");
	const having = (feature, ...request) =>
		health.features.includes(feature) ? api.get(...request) : null;

	if (!health.features)
		throw new api.Unreachable();
	const requests = {
		nodes: api.get("nodes"),
		links: health.features.includes("mesh") ? null : api.get("links"),
		events: api.get("events", { source: choices.source }),
		mesh: having("mesh", "mesh"),
		chains: health.features.includes("chain") ? fetchChains() : null,
		n4: having("n4", "n4"),
		failover: having("failover", "failover"),
		switchings: having("failover", "events", { source: "failover", limit: 4 }),
	};
	const bodies = await Promise.all(Object.values(requests));
	const got = Object.fromEntries(Object.keys(requests).map((name, i) => [name, bodies[i]]));
	const graph = buildGraph(got.mesh?.nodes ? got.mesh : null, got.nodes.nodes ?? [],
				 got.links?.links ?? []);

	return { ...got, health, graph, at: Date.now() };
}

function lock(refusal) {
	round++;
	clearTimeout(timer);
	api.setToken(null);
	[state, data] = ["locked", null];
	show($("#refusal"), refusal);
	draw();
	$("#token").focus();
}

// An answer is dropped if a later round has begun, whose choices may be others.
async function refresh() {
	const mine = ++round, start = performance.now();
	const result = await fetchData().catch(error => error);

	if (mine !== round)
		return;
	if (result instanceof api.Unauthorised) {
		lock(api.hasToken() ? "The controller refused this token." : "");
		return;
	}
	clearTimeout(timer);
	timer = setTimeout(() => document.hidden || refresh(), INTERVAL_MS +
			   Math.min(REST_FACTOR * (performance.now() - start), MAX_REST_MS));
	if (result instanceof Error) {
		state = "unreachable";
		if (!(result instanceof api.Unreachable))
			console.error(result);
	} else if (result.chains?.chains.length === 0 && choices.cursors.length) {
		// The sessions of this page have ended.
		choices.cursors = [];
		refresh();
		return;
	} else {
		[state, data] = ["live", result];
	}
	draw();
}

function summary({ health, graph, mesh, failover }) {
	const faulty = [...graph.nodes.values()].filter(node => node.fault).length;
	const groups = failover?.groups;

	return [
		`version ${health.version}`,
		format.plural(graph.nodes.size, "node") + (faulty ? `, ${faulty} down` : ""),
		format.plural(graph.lines.length, "link"),
		mesh?.nodes && format.plural(mesh.sessions, "session"),
		groups && `${groups.filter(group => group.protected).length} of ` +
			  `${format.plural(groups.length, "group")} protected`,
	].filter(Boolean).map(text => html("span", {}, text));
}

function warning() {
	if (state === "unreachable")
		return "The controller is unreachable; trying again." +
		       (data ? ` What you see is from ${format.time(data.at)}.` : "");
	return data && !data.health.store_up ?
		"The controller's store does not answer, so the figures of links grow old." : null;
}

function topologyNote({ mesh, links }) {
	const telemetry = {
		live: "live telemetry",
		partial: "some links lack fresh telemetry, and use configured values",
		none: "no fresh telemetry, so configured values are used",
	};

	if (!mesh)
		return links.error ?? "no mesh is configured; these are the links in the telemetry";
	return mesh.error ?? `policy ${mesh.policy}; ${telemetry[mesh.telemetry]}`;
}

function drawTopology() {
	const box = $("#map"), { graph } = data;
	const session = data.chains?.chains.find(chain => String(chain.id) === choices.session);

	$("#topology").classList.toggle("no-mesh", !data.mesh);
	$("#zoom-out").disabled = choices.zoom === 1;
	$("#zoom-in").disabled = choices.zoom === MAX_ZOOM;
	box.classList.toggle("few", graph.nodes.size <= 3);
	box.classList.toggle("zoomed", choices.zoom > 1);
	show($("#topology .note"), topologyNote(data));
	show(box, !graph.nodes.size ? panels.note("No node has connected or reported yet.") :
		drawMap(graph, box.offsetWidth * choices.zoom, box.offsetHeight * choices.zoom,
			choices.node, session?.path));
}

function draw() {
	const kinds = { live: "good", unreachable: "bad" };

	document.body.dataset.state = state;
	$("#login").hidden = state !== "locked";
	$("#forget").hidden = !api.hasToken();
	$("#banner").hidden = !warning();
	$("main").hidden = !data;
	show($("#banner"), warning());
	show($("#status"), panels.badge(kinds[state] ?? "idle", state));
	show($("#summary"), data && summary(data));
	for (const name of ["sessions", "links", "steering", "failover", "events", "proxy"])
		show($(`#${name} .body`), data && panels[name](data, choices));
	$("#find-ue").hidden = !data?.chains;
	if (data)
		drawTopology();
	else
		show($("#map"));
}

// For a choice that changes what the controller is asked.
function choose(changes) {
	Object.assign(choices, changes);
	draw();
	refresh();
}

function turnPage(list, page) {
	if (list !== "sessions") {
		choices.pages[list] = page;
		draw();
	} else if (page < choices.cursors.length) {
		choices.cursors.length = page;
		refresh();
	} else if (page > choices.cursors.length) {
		choices.cursors.push(data.chains.next);
		refresh();
	}
}

function onPick(event) {
	const { node, session, list, page } =
		event.target.closest("[data-node], [data-session], [data-page]")?.dataset ?? {};

	if (node) {
		choose({ node: choices.node === Number(node) ? null : Number(node), cursors: [],
			 pages: {} });
	} else if (session) {
		choices.session = choices.session === session ? null : session;
		draw();
	} else if (page) {
		turnPage(list, Number(page));
	}
}

// Keeps the middle of the drawing where it is.
function zoom(factor) {
	const box = $("#map"), { scrollLeft, scrollTop, offsetWidth, offsetHeight } = box;

	choices.zoom *= factor;
	draw();
	box.scrollTo((scrollLeft + offsetWidth / 2) * factor - offsetWidth / 2,
		     (scrollTop + offsetHeight / 2) * factor - offsetHeight / 2);
}

$("main").addEventListener("click", onPick);
$("#map").addEventListener("keydown", event => {
	if (event.key === "Enter" || event.key === " ") {
		event.preventDefault();
		onPick(event);
	}
});
$("#zoom-in").addEventListener("click", () => zoom(2));
$("#zoom-out").addEventListener("click", () => zoom(0.5));
$("#find-ue").addEventListener("input", event => {
	const ue = event.target.value.trim();

	if (/^(\d+(\.\d+){3})?$/.test(ue))
		choose({ ue, cursors: [] });
});
$("#find-ue").addEventListener("change", event =>
	choose({ ue: event.target.value.trim(), cursors: [] }));
$("#source").addEventListener("change", event =>
	choose({ source: event.target.value, pages: { ...choices.pages, events: 0 } }));
$("#forget").addEventListener("click", () => lock(""));
$("#login").addEventListener("submit", event => {
	const token = $("#token").value.trim();

	event.preventDefault();
	$("#token").value = "";
	// fetch() would fail on others as if the controller were away.
	if (!/^[!-~]{1,512}$/.test(token)) {
		lock("A token is one word of at most 512 ASCII characters.");
		return;
	}
	api.setToken(token);
	state = "connecting";
	draw();
	refresh();
});
document.addEventListener("visibilitychange", () =>
	document.hidden || state === "locked" || refresh());
new ResizeObserver(() => data && drawTopology()).observe($("#map"), { box: "border-box" });

draw();
refresh();
