// Building elements. A string always becomes text, and never markup.

import { textOf } from "./numbers.js";

/** `h("a.button", {href}, "Text")`. Attributes and children that are false or null are left out. */
export function h(selector, attributes = {}, ...children) {
  const [name, ...classes] = selector.split(".");
  const element = document.createElement(name);
  if (classes.length) element.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(key, value === true ? "" : textOf(value));
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export const byId = (id) => document.getElementById(id);

/** For when the control that had the focus may be gone. */
export function rescueFocus() {
  if (document.activeElement === document.body) byId("main").focus({ preventScroll: true });
}

let lastId = 0;
export const newId = () => `element-${++lastId}`;

export const button = (label, onclick, style = "", attributes = {}) =>
  h(`button${style}`, { type: "button", onclick, ...attributes }, label);

export const badge = (text, kind = text) => text && h("span.badge", { "data-kind": kind }, text);

export const empty = (text, ...more) => h("div.empty", {}, h("p", {}, text), more);

export const heading = (title, note, ...tools) =>
  h("header.heading", {},
    h("div", {}, h("h1", {}, title), note && h("p.muted", {}, note)),
    h("div.row", {}, tools));

/** A control with its label, and perhaps a hint. */
export function labelled(label, control, hint) {
  control.id ||= newId();
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  return h("div.field", {},
    h("label", { for: control.id }, label),
    control,
    hint && h("p.hint", { id: `${control.id}-hint` }, hint));
}

/** A column is `{head, cell(row, index), style, sort}`. */
export function table(label, columns, rows) {
  const head = ({ head, style = "", sort }) => h(`th${style}`, { scope: "col", "aria-sort": sort }, head);
  const line = (row, index) =>
    h("tr", {}, columns.map(({ cell, style = "" }) => h(`td${style}`, {}, cell(row, index))));
  return h("div.scrolls", {},
    h("table", { "aria-label": label },
      h("thead", {}, h("tr", {}, columns.map(head))),
      h("tbody", {}, rows.map(line))));
}

/** For screen readers only. */
export const unseen = (text) => h("span.unseen", {}, text);
