// SPDX-License-Identifier: GPL-2.0
// Places nodes so that their distances follow their hop counts. The same graph always gets the
// same places, each coordinate from 0 to 1, with the long side along x and the ingress first.

const ROUNDS = 30;
// Pairs of nodes, over all attempts: a small graph gets several, to find one with few crossings.
const EFFORT = 4000;
const MAX_ATTEMPTS = 24;

function seededRandom() {
	let state = 1;

	return () => (state = state * 48271 % 2147483647) / 2147483647;
}

// Rows of hop counts; parts that no link joins stay a little apart.
function hopCounts(size, edges) {
	const neighbours = Array.from({ length: size }, () => []);
	let longest = 0;

	for (const [a, b] of edges) {
		neighbours[a].push(b);
		neighbours[b].push(a);
	}
	const rows = neighbours.map((_, start) => {
		const row = new Int16Array(size).fill(-1), queue = [start];

		row[start] = 0;
		for (const at of queue) {
			longest = Math.max(longest, row[at]);
			for (const next of neighbours[at]) {
				if (row[next] < 0) {
					row[next] = row[at] + 1;
					queue.push(next);
				}
			}
		}
		return row;
	});
	return rows.map(row => row.map(hops => hops < 0 ? (longest >> 1) + 2 : hops));
}

// Stochastic gradient descent on the stress: each pair in turn moves towards its distance.
function relax(hops, random) {
	const size = hops.length, points = hops.map(() => ({ x: random(), y: random() }));
	const longest = Math.max(1, ...hops.map(row => Math.max(...row)));
	const order = [...hops.keys()];

	for (let round = 0; round < ROUNDS; round++) {
		const step = longest ** 2 * (0.02 / longest ** 2) ** (round / (ROUNDS - 1));

		for (let i = size - 1; i > 0; i--) {
			const j = Math.floor(random() * (i + 1));

			[order[i], order[j]] = [order[j], order[i]];
		}
		for (let i = 1; i < size; i++) {
			const a = points[order[i]], row = hops[order[i]];

			for (let j = 0; j < i; j++) {
				const b = points[order[j]], wanted = row[order[j]];
				const dx = a.x - b.x, dy = a.y - b.y;
				const length = Math.sqrt(dx * dx + dy * dy) || 1e-9;
				const pull = Math.min(step / (wanted * wanted), 1) *
					     (length - wanted) / (2 * length);

				a.x -= pull * dx;
				a.y -= pull * dy;
				b.x += pull * dx;
				b.y += pull * dy;
			}
		}
	}
	return points;
}

function distanceToEdge(p, a, b) {
	const dx = b.x - a.x, dy = b.y - a.y;
	const along = ((p.x - a.x) * dx + (p.y - a.y) * dy) / (dx * dx + dy * dy);
	const t = Math.min(Math.max(along, 0), 1);

	return Math.hypot(a.x + t * dx - p.x, a.y + t * dy - p.y);
}

// Links that cross are bad, and one that passes through a node is worse.
function clutter(points, edges) {
	const side = (a, b, p) => Math.sign((b.x - a.x) * (p.y - a.y) - (b.y - a.y) * (p.x - a.x));
	const parts = (a, b, p, q) => side(a, b, p) * side(a, b, q) < 0;
	const lines = edges.map(edge => edge.map(i => points[i]));
	let sum = 0;

	for (const [a, b] of lines) {
		for (const [c, d] of lines)
			sum += parts(a, b, c, d) && parts(c, d, a, b);
		for (const p of points) {
			if (p !== a && p !== b)
				sum += 30 * Math.max(0.35 - distanceToEdge(p, a, b), 0);
		}
	}
	return sum;
}

function upright(points, first) {
	const mean = value => points.reduce((sum, p) => sum + value(p), 0) / points.length;
	const cx = mean(p => p.x), cy = mean(p => p.y);
	let angle = Math.atan2(2 * mean(p => (p.x - cx) * (p.y - cy)),
			       mean(p => (p.x - cx) ** 2 - (p.y - cy) ** 2)) / 2;

	if ((first.x - cx) * Math.cos(angle) + (first.y - cy) * Math.sin(angle) > 0)
		angle += Math.PI;
	const xs = points.map(p => p.x * Math.cos(angle) + p.y * Math.sin(angle));
	const ys = points.map(p => p.y * Math.cos(angle) - p.x * Math.sin(angle));
	// A nearly straight chain must not be stretched into a bow.
	const fit = (values, least) => {
		const low = Math.min(...values), high = Math.max(...values);

		return values.map(v => 0.5 + (v - (low + high) / 2) / Math.max(high - low, least));
	};
	const x = fit(xs, 1.5), y = fit(ys, Math.max(1.5, (Math.max(...xs) - Math.min(...xs)) / 3));

	return points.map((_, i) => ({ x: x[i], y: y[i] }));
}

// `edges` are pairs of indices below `size`, as is `first`.
export function layout(size, edges, first) {
	const hops = hopCounts(size, edges), random = seededRandom();
	const attempts = Math.min(Math.floor(EFFORT / size ** 2), MAX_ATTEMPTS);
	let best = relax(hops, random);

	for (let i = 1, least = attempts > 1 && clutter(best, edges); i < attempts; i++) {
		const points = relax(hops, random), score = clutter(points, edges);

		if (score < least)
			[best, least] = [points, score];
	}
	return upright(best, best[first]);
}
