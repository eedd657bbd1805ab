// The control for each kind of JSON Schema.
//
// A widget is `{control, show(value), read(), hint, extra}`. `show` takes a value as it is served.
// `read` gives one as it is written, and throws if the input makes none.

import { pathOfUrl } from "./api.js";
import { fill, h } from "./dom.js";
import { parseJson, textOf, toNumber } from "./numbers.js";
import { count } from "./words.js";

const isUpload = (schema) => schema.anyOf?.[0].contentEncoding === "base64";
const isReference = (schema) => Boolean(schema.anyOf?.[1]?.properties?.uid);
const isLine = (schema) => schema.type === "string" && !schema.format && !schema.contentMediaType;

export function widgetFor(schema) {
  const { type, format, items = {} } = schema;
  if (schema.enum) return choice(schema.enum, false);
  if (items.enum) return choice(items.enum, true);
  if (isUpload(schema)) return upload();
  if (isReference(schema)) return reference();
  if (isReference(items)) return references();
  if (isLine(items)) return lines("One on each line.");
  if (type === "boolean") return checkbox();
  if (type === "integer" || type === "number") return number(schema);
  if (format === "date-time") return dateTime();
  if (format === "date") return date();
  if (format === "password") return text(h("input", { type: "password", autocomplete: "new-password" }));
  if (format === "textarea") return text(h("textarea", { rows: 2, dir: "auto" }));
  if (schema.contentMediaType) return { ...text(h("textarea.code", { rows: 9 })), hint: "HTML." };
  if ([type].flat().includes("string")) return text(h("input", { type: "text", dir: "auto" }));
  return json();
}

/** For a control whose value is text. */
function typed(control, toText, fromText, hint) {
  const read = () => {
    if (control.validity.badInput) throw new Error("is incomplete or not valid");
    return fromText(control.value);
  };
  return { control, hint, read, show: (value) => (control.value = value == null ? "" : toText(value)) };
}

const orNull = (convert) => (text) => (text.trim() ? convert(text.trim()) : null);

const text = (control) => typed(control, String, (value) => value || null);

const date = () => typed(h("input", { type: "date" }), String, orNull(String));

/** A target is shown by its path but sent by its uid, as the path may be another's by then. */
function targets() {
  const uids = new Map();
  const toLine = ({ url, uid }) => {
    uids.set(pathOfUrl(url), uid);
    return pathOfUrl(url);
  };
  return { toLine, fromLine: (line) => uids.get(line) ?? line };
}

function reference() {
  const { toLine, fromLine } = targets();
  return typed(h("input", { type: "text" }), toLine, orNull(fromLine), "A path or a uid.");
}

const references = () => lines("One path or uid on each line.", targets());

function number({ type, minimum, maximum }) {
  const step = type === "integer" ? 1 : "any";
  return typed(h("input", { type: "number", min: minimum, max: maximum, step }), textOf, orNull(toNumber));
}

function lines(hint, { toLine = String, fromLine = String } = {}) {
  const fromText = (value) => value.split("\n").map((line) => line.trim()).filter(Boolean).map(fromLine);
  return typed(h("textarea", { rows: 2 }), (values) => values.map(toLine).join("\n"), fromText, hint);
}

function json() {
  const parse = (value) => {
    try {
      return parseJson(value);
    } catch (error) {
      throw new Error(`is not valid JSON (${error.message})`);
    }
  };
  const control = h("textarea.code", { rows: 4, spellcheck: "false" });
  return typed(control, (value) => JSON.stringify(value, null, 2), orNull(parse), "JSON.");
}

/** In the browser's time zone, or with `keepsZone` in that of the value shown. The offset is sent along. */
function dateTime() {
  let ownOffset;
  const pad = (value) => String(value).padStart(2, "0");
  const toLocal = (iso) => {
    const moment = new Date(iso);
    return new Date(moment - moment.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
  };
  const withOffset = (local) => {
    const east = -new Date(local).getTimezoneOffset();
    const minutes = Math.abs(east);
    return `${local}${east < 0 ? "-" : "+"}${pad(Math.floor(minutes / 60))}:${pad(minutes % 60)}`;
  };
  const toText = (iso) => (ownOffset ? iso.slice(0, 16) : toLocal(iso));
  const fromText = (local) => (ownOffset ? local + ownOffset : withOffset(local));
  const plain = typed(h("input", { type: "datetime-local" }), toText, orNull(fromText));
  return {
    ...plain,
    keepsZone: false,
    show(iso) {
      ownOffset = this.keepsZone && /(Z|[+-]\d\d:\d\d)$/.exec(iso ?? "")?.[0];
      plain.show(iso);
    },
  };
}

function checkbox() {
  const control = h("input", { type: "checkbox" });
  return { control, show: (value) => (control.checked = Boolean(value)), read: () => control.checked };
}

function choice(values, multiple) {
  const offered = multiple ? values : [null, ...values];
  const options = offered.map((value) => h("option", {}, textOf(value ?? "")));
  return {
    control: h("select", { multiple }, options),
    show(value) {
      const chosen = [value ?? null].flat().map((each) => JSON.stringify(each));
      options.forEach((option, index) => (option.selected = chosen.includes(JSON.stringify(offered[index]))));
    },
    read() {
      const chosen = offered.filter((_, index) => options[index].selected);
      return multiple ? chosen : (chosen[0] ?? null);
    },
  };
}

/** Reads as a File for a new one, null for none, and undefined for the one that is there. */
function upload() {
  const control = h("input", { type: "file" });
  const removal = h("input", { type: "checkbox" });
  const extra = h("p.row.hint");
  return {
    control,
    extra,
    show(file) {
      fill(extra, file && [
        h("a", { href: file.download, target: "_blank" }, file.filename),
        `(${count(file.size, "byte")})`,
        h("label.row", {}, removal, "Remove"),
      ]);
    },
    read: () => control.files[0] ?? (removal.checked ? null : undefined),
  };
}
