// SPDX-License-Identifier: GPL-2.0
// Nodes and links in one form, be they a mesh's or those that telemetry has found.

// Without a mesh, the controller gives ages and no verdict.
const STALE_MS = 15000;

export const pairKey = (a, b) => a < b ? `${a}-${b}` : `${b}-${a}`;

function meshLink(link) {
	const down = link.state === "down";
	// The rate is then only what the controller has booked, or what it last saw.
	const blind = down || isOld(link);

	return {
		from: link.from, to: link.to, delay: down ? null : link.delay_ns,
		load: blind ? null : link.utilisation, rate: blind ? null : link.rate_bps,
		source: link.source, age: link.age_ms, state: link.state, sessions: link.sessions,
	};
}

function reportedLink(link) {
	const age = link.delay_ns?.age_ms ?? link.age_ms;

	return {
		from: link.from, to: link.to,
		// It may hold any offset between the two clocks.
		delay: link.clock?.trusted ? link.delay_ns.mean : null, doubt: link.clock?.doubt,
		load: link.utilisation?.mean ?? null, rate: link.throughput?.sent_bps ?? null,
		loss: link.loss?.ratio ?? null,
		source: age > STALE_MS ? "stale" : "measured", age, state: "up",
	};
}

// One line stands for both directions, with the worse of their fresh figures.
function bothWays(links) {
	const most = (a, b) => a === null || b === null ? a ?? b : Math.max(a, b);
	const lines = new Map();

	for (const link of links) {
		const key = pairKey(link.from, link.to), other = lines.get(key);

		if (!other || (other.source === "stale" && link.source !== "stale"))
			lines.set(key, { ...link, key });
		else if (other.source === link.source)
			Object.assign(other, { delay: most(other.delay, link.delay),
					       load: most(other.load, link.load),
					       rate: most(other.rate, link.rate) });
	}
	return [...lines.values()];
}

function agentFault({ status, connected }) {
	if (status && !connected)
		return "disconnected";
	return status?.error && !status.device ? "no device" : null;
}

// `mesh` is null if there is none; `links` is used only then.
export function buildGraph(mesh, agents, links) {
	const names = new Map(agents.map(node => [node.id, node.status?.name]));
	const nodes = new Map();
	const add = node => nodes.set(node.id, { ...node, name: node.name || names.get(node.id) });

	if (mesh) {
		mesh.nodes.forEach(node => add({ ...node, fault: node.up ? null : "down" }));
		links = mesh.links.map(meshLink);
	} else {
		agents.forEach(node => add({ id: node.id, fault: agentFault(node) }));
		links = links.map(reportedLink);
	}
	for (const id of links.flatMap(link => [link.from, link.to])) {
		if (!nodes.has(id))
			add({ id });
	}
	return { nodes, links, lines: bothWays(links), directed: !mesh };
}

export const isOld = link => link.source === "stale" || link.source === "configured";

// A class of the style sheet.
export function loadClass(link) {
	if (link.state === "down")
		return "down";
	if (isOld(link))
		return "old";
	if (link.state === "congested" || link.load > 0.8)
		return "full";
	return link.load >= 0.5 ? "busy" : "light";
}
