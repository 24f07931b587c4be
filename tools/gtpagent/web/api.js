// SPDX-License-Identifier: GPL-2.0
// The REST API. Paths are relative, so that a reverse proxy may put the page under a prefix.

const KEY = "gtp5gx-token";
const TIMEOUT_MS = 15000;

export class Unauthorised extends Error {}
export class Unreachable extends Error {}

// A browser that blocks storage throws; the token then lasts until the page is left.
function stored(use) {
	try {
		return use(sessionStorage);
	} catch {
		return null;
	}
}

let token = stored(storage => storage.getItem(KEY));

export const hasToken = () => token !== null;

export function setToken(value) {
	token = value;
	stored(storage => value === null ? storage.removeItem(KEY) : storage.setItem(KEY, value));
}

// The body of the answer, which for a refusal is {error}.
export async function get(path, parameters = {}) {
	const query = String(new URLSearchParams(
		Object.entries(parameters).filter(([, value]) => value)));
	let response, body;

	try {
		response = await fetch(`v1/${path}${query && "?"}${query}`, {
			headers: hasToken() ? { Authorization: `Bearer ${token}` } : {},
			signal: AbortSignal.timeout(TIMEOUT_MS),
			redirect: "error",
		});
		body = await response.json();
	} catch {
		throw new Unreachable();
	}
	if (response.status === 401)
		throw new Unauthorised();
	return body;
}
