// SPDX-License-Identifier: GPL-2.0
// Building and updating elements. A string only ever becomes a text node, never markup.

// Controls, and what would reorder the text around it, are shown by their numbers.
function visible(text) {
	return text.replace(/[\p{Cc}\p{Bidi_Control}]/gu,
			    c => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

const absent = value => value === null || value === undefined || value === false;

function fill(element, attributes, children) {
	for (const [name, value] of Object.entries(attributes)) {
		if (!absent(value))
			element.setAttribute(name, value);
	}
	for (const child of children.flat(Infinity)) {
		if (!absent(child))
			element.append(child instanceof Node ? child : visible(String(child)));
	}
	return element;
}

export function html(tag, attributes, ...children) {
	return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes, ...children) {
	return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes,
		    children);
}

function patchNode(old, wanted) {
	if (old.nodeName !== wanted.nodeName) {
		old.replaceWith(wanted);
	} else if (old.nodeType === Node.TEXT_NODE) {
		if (old.data !== wanted.data)
			old.data = wanted.data;
	} else if (!old.isEqualNode(wanted)) {
		for (const name of old.getAttributeNames()) {
			if (!wanted.hasAttribute(name))
				old.removeAttribute(name);
		}
		for (const { name, value } of wanted.attributes) {
			if (old.getAttribute(name) !== value)
				old.setAttribute(name, value);
		}
		patchChildren(old, wanted);
	}
}

function patchChildren(parent, model) {
	const old = [...parent.childNodes], wanted = [...model.childNodes];

	wanted.forEach((node, i) => i < old.length ? patchNode(old[i], node) : parent.append(node));
	old.slice(wanted.length).forEach(node => node.remove());
}

// Changes only what differs, so that focus, selected text and scrolling outlast an update.
export function show(parent, ...children) {
	patchChildren(parent, html("div", {}, children));
}
