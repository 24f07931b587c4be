// SPDX-License-Identifier: GPL-2.0
// The tables. Each function makes a panel's content from the API's answers and the user's choices.

import { html } from "./dom.js";
import * as format from "./format.js";
import { loadClass } from "./graph.js";

export const PAGE_ROWS = 10;

export const note = (...text) => html("p", { class: "note" }, text);
export const badge = (kind, text) => html("span", { class: `badge ${kind}` }, text);
const name = text => html("bdi", { class: "name", title: text }, text);
const off = (what, section) => html("p", { class: "note off" },
	`${what} is off: that takes the section `, html("code", {}, section), ".");
const problem = text => html("p", { class: "bad" }, text);

// A column whose title starts with # holds numbers. A row is its cells, or {cells, attributes}.
function table(titles, rows) {
	const style = i => ({ class: titles[i].startsWith("#") ? "number" : null });

	return html("div", { class: "scroll" }, html("table", {},
		html("thead", {}, html("tr", {}, titles.map(
			(title, i) => html("th", style(i), title.replace("#", ""))))),
		html("tbody", {}, rows.map(row => html("tr", row.attributes ?? {},
			(row.cells ?? row).map((cell, i) => html("td", style(i), cell)))))));
}

function pager(list, page, shown, total, more) {
	const button = (to, enabled, label) => html("button", {
		type: "button", "data-list": list, "data-page": to, disabled: !enabled && "",
	}, label);
	const first = page * PAGE_ROWS;

	return (page > 0 || more) && html("div", { class: "row pager" },
		note(`${format.count(first + 1)} to ${format.count(first + shown)}`,
		     total !== null && ` of ${format.count(total)}`),
		button(page - 1, page > 0, "Previous"), button(page + 1, more, "Next"));
}

// Only the rows of one page are ever built.
function pagedTable(list, choices, titles, items, row) {
	const last = Math.ceil(items.length / PAGE_ROWS) - 1;
	const page = Math.min(choices.pages[list] ?? 0, last);
	const shown = items.slice(page * PAGE_ROWS, (page + 1) * PAGE_ROWS);

	return [table(titles, shown.map(row)),
		pager(list, page, shown.length, items.length, page < last)];
}

const onlyNode = choices => choices.node !== null && note(
	`Only those of node ${choices.node}. `,
	html("button", { type: "button", class: "plain", "data-node": choices.node }, "Show all"));

function sessionRow(chain, choices) {
	const picked = String(chain.id) === choices.session;
	const kind = { ok: "good", broken: "bad" }[chain.state] ?? "warn";

	return {
		attributes: { "data-session": chain.id, class: picked ? "picked" : null },
		cells: [
			html("button", { type: "button", class: "plain",
					 "aria-pressed": String(picked) },
			     chain.ue_address ?? `session ${chain.id}`),
			html("span", { class: "path" }, chain.path.join(" \u203a ") || format.NONE),
			chain.moves,
			[badge(kind, chain.state), chain.detail && note(chain.detail)],
		],
	};
}

export function sessions({ chains, mesh }, choices) {
	if (!chains)
		return off("Routing over a mesh", mesh ? "controller.n4" : "controller.mesh");
	if (chains.error)
		return problem(chains.error);
	if (!chains.chains.length)
		return [onlyNode(choices), note(choices.ue ? "No session has this address." :
						"There are no sessions.")];
	return [
		onlyNode(choices),
		table(["UE", "Path", "#Moves", "State"],
		      chains.chains.map(chain => sessionRow(chain, choices))),
		pager("sessions", choices.cursors.length, chains.chains.length,
		      choices.ue || choices.node ? null : chains.total, chains.next !== null),
	];
}

function linkState(link) {
	return [
		link.state !== "up" && badge("bad", link.state),
		link.source === "configured" && badge("idle", "configured"),
		link.source === "partial" && badge("idle", "partly configured"),
		link.source === "stale" && badge("warn", `stale, ${format.age(link.age)}`),
		link.doubt && badge("warn", `clock: ${link.doubt}`),
		link.state === "up" && link.source === "measured" && !link.doubt &&
			badge("good", "measured"),
	];
}

function linkRow(link, directed) {
	const loss = link.loss === null ? format.NONE : `${(100 * link.loss).toFixed(1)} %`;

	return [
		`${link.from} ${directed ? "\u203a" : "\u2013"} ${link.to}`,
		format.delay(link.delay),
		[format.percent(link.load),
		 html("progress", { class: loadClass(link), value: link.load ?? 0,
				    "aria-hidden": "true" })],
		format.rate(link.rate), directed ? loss : format.count(link.sessions),
		linkState(link),
	];
}

export function links({ graph }, choices) {
	const weight = link => link.state === "down" ? Number.MAX_VALUE : link.load ?? -1;
	const wanted = graph.links
		.filter(link => [null, link.from, link.to].includes(choices.node))
		.sort((a, b) => weight(b) - weight(a));
	const titles = ["Link", "#Delay", "#Load", "#Rate", graph.directed ? "#Loss" : "#Sessions",
			"State"];

	return [onlyNode(choices), !wanted.length ? note("No links are known.") :
		pagedTable("links", choices, titles, wanted,
			   link => linkRow(link, graph.directed))];
}

export function steering({ nodes }, choices) {
	if (nodes.error)
		return problem(nodes.error);
	const steerers = nodes.nodes.filter(node => node.status?.steering &&
						    [null, node.id].includes(choices.node));
	const all = list => steerers.flatMap(
		node => node.status.steering[list].map(item => ({ node, ...item })));
	const total = steerers.reduce((sum, node) => sum + node.status.steering.total_sessions, 0);
	const listed = all("sessions");
	const policy = ({ node, slice }) => node.status.steering.slices
		.find(each => each.name === slice)?.policy ?? format.NONE;

	if (!nodes.nodes.some(node => node.status?.steering))
		return off("Steering", "node.steering");
	if (!steerers.length)
		return [onlyNode(choices), note("It does not steer.")];
	return [
		onlyNode(choices),
		steerers.filter(node => node.status.steering.error).slice(0, PAGE_ROWS)
			.map(node => problem(`Node ${node.id}: ${node.status.steering.error}`)),
		pagedTable("paths", choices, ["Node", "Path", "#Round trip", "#Sessions", "State"],
			   all("paths"), path => [
			path.node.id, name(path.name), format.delay(path.delay_ns),
			format.count(path.sessions),
			[!path.node.connected ? badge("warn", "stale") :
				path.up ? badge("good", "up") : badge("bad", "down"),
			 path.default && badge("idle", "default")]]),
		listed.length > 0 && pagedTable("choices", choices,
			["Node", "UE", "Takes", "#Round trip", "Slice", "Policy"], listed,
			choice => [
			choice.node.id, name(choice.ue_address ?? `TEID ${choice.teid}`),
			choice.path === null ? "routing table" : name(choice.path),
			format.delay(choice.delay_ns), name(choice.slice ?? format.NONE),
			name(policy(choice))]),
		listed.length < total &&
			note(`The nodes list ${format.count(listed.length)} of their `,
			     `${format.plural(total, "session")}.`),
	];
}

function frontRow(front) {
	const role = it => it && [name(it.upf), !it.ready && [" ", badge("warn", "not ready")]];

	return [name(front.name), front.address, format.count(front.sessions),
		role(front.active) ?? "the mesh", role(front.standby) ?? format.NONE,
		front.smfs.length ? badge("good", format.plural(front.smfs.length, "SMF")) :
				    badge("warn", "no SMF")];
}

export function proxy({ n4 }, choices) {
	if (!n4)
		return off("The proxy", "controller.n4");
	if (n4.error)
		return problem(n4.error);
	const away = n4.upfs.filter(upf => upf.state !== "up");

	return [
		n4.journal.error && problem(`The journal cannot be written: ${n4.journal.error}`),
		pagedTable("fronts", choices,
			   ["Front", "Address", "#Sessions", "Active", "Standby", "Associated"],
			   n4.fronts, frontRow),
		note(`${n4.upfs.length - away.length} of `,
		     `${format.plural(n4.upfs.length, "UPF")} up.`),
		away.length > 0 && pagedTable("upfs", choices, ["UPF", "Address", "State"], away,
			upf => [name(upf.name), upf.address,
				badge(upf.state === "down" ? "bad" : "warn", upf.state)]),
	];
}

function groupState(group) {
	if (!group.serving)
		return badge("bad", "not serving");
	return group.protected ? badge("good", "protected") : badge("warn", "unprotected");
}

function groupRow(group) {
	const faults = group.members.filter(member => member.error ?? member.reason);

	return [
		name(group.name), name(group.active ?? format.NONE),
		name(group.standby ?? format.NONE), format.count(group.sessions), group.failovers,
		[groupState(group), group.phase !== "steady" && badge("idle", group.phase),
		 group.fault && badge("bad", group.fault),
		 faults.map(member => note(name(member.name),
					   `: ${member.error ?? member.reason}`))],
	];
}

function eventList(list, events, choices) {
	const kinds = { error: "bad", warning: "warn" }, newestFirst = events.toReversed();

	return pagedTable(list, choices, ["Time", "Source", "Event"], newestFirst, event => [
		html("time", { title: new Date(event.time_ns / 1e6).toISOString() },
		     format.time(event.time_ns / 1e6)),
		badge(kinds[event.level] ?? "idle", event.source),
		html("span", { class: "message" }, event.message)]);
}

export function failover({ failover, switchings }, choices) {
	if (!failover)
		return off("Failover", "controller.failover");
	if (failover.error)
		return problem(failover.error);
	return [
		pagedTable("groups", choices,
			   ["Group", "Active", "Standby", "#Sessions", "#Failovers", "State"],
			   failover.groups, groupRow),
		failover.switches.filter(each => !each.connected || each.error).map(each => problem(
			`The ${each.side} switch at ${each.address}: ` +
			(each.error ?? "not connected"))),
		switchings.events?.length > 0 &&
			eventList("switchings", switchings.events, choices),
	];
}

export function events({ events }, choices) {
	if (events.error)
		return problem(events.error);
	return events.events.length ? eventList("events", events.events, choices) :
				      note("Nothing has happened since the controller started.");
}
