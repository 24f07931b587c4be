// SPDX-License-Identifier: GPL-2.0
// Numbers for people. What was never measured is a dash.

export const NONE = "\u2013";

function scaled(value, units) {
	if (value === null || value === undefined)
		return NONE;
	const [size, unit] = units.findLast(([size]) => Math.abs(value) >= size) ?? units[0];
	const number = value / size;

	return `${number.toFixed(Math.abs(number) < 99.95 ? 1 : 0)} ${unit}`;
}

export const delay = ns => scaled(ns, [[1e3, "\u00b5s"], [1e6, "ms"], [1e9, "s"]]);
export const rate = bps => scaled(bps, [[1e3, "kbit/s"], [1e6, "Mbit/s"], [1e9, "Gbit/s"]]);
export const percent = share => share === null ? NONE : `${Math.round(share * 100)} %`;
export const count = number => number.toLocaleString("en");
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

const clock = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });

export const time = ms => clock.format(ms);

export function age(ms) {
	const [size, unit] = [[1e3, "s"], [6e4, "min"], [36e5, "h"]]
		.findLast(([size]) => ms >= 2 * size) ?? [1e3, "s"];

	return `${Math.round(ms / size)} ${unit}`;
}

export function shorten(text, length) {
	const letters = [...text];

	return letters.length > length ? letters.slice(0, length - 1).join("") + "\u2026" : text;
}
