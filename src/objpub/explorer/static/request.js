// The form that sends one operation of an openapi.json.

import { loadUser } from "./account.js";
import { encodePath, families, send } from "./api.js";
import { fill, h, labelled, newId } from "./dom.js";
import { exchangeView } from "./exchange.js";
import { action } from "./feedback.js";
import { textOf } from "./numbers.js";
import { resolved, withoutNull } from "./schema.js";
import { forgetBranches, showInTree } from "./tree.js";

const MOST_SHOWN = 8;
const MOST_DEPTH = 6;

export function requestForm(family, document, operation) {
  const parameters = (operation.parameters ?? []).map((each) => parameter(resolved(document, each)));
  const [bodyType, { schema } = {}] = Object.entries(operation.requestBody?.content ?? {})[0] ?? [];
  const body = bodyType && bodyControl(document, bodyType, schema);
  const headers = h("textarea.code", { rows: 2, spellcheck: "false" });
  const problem = h("p.problem", { role: "alert" });
  const answer = h("div", { "aria-live": "polite" });

  async function submit() {
    problem.textContent = "";
    const given = (place) => parameters.filter((each) => each.in === place && each.input.value);
    const pairs = (place) => given(place).map(({ name, input }) => [name, input.value]);
    const inPath = new Map(pairs("path"));
    const path = operation.path.replace(/{(\w+)}/g, (_, name) => encodePath(inPath.get(name)));
    const query = String(new URLSearchParams(pairs("query")));
    const content = body?.files ? body.files[0] : body?.value;
    const type = typeof content === "string" && content && { "Content-Type": bodyType };
    const exchange = await send(operation.method, family.url + path + (query && `?${query}`), {
      body: content || undefined,
      headers: { ...type, ...Object.fromEntries(pairs("header")), ...parseHeaders(headers.value) },
    });
    fill(answer, exchangeView(exchange));
    // Any request may have changed the site, or who is signed in.
    if (!families.has("plone")) return;
    forgetBranches();
    await Promise.all([loadUser(), showInTree(null)]);
  }

  const shown = parameters.filter((each, index) => each.required || index < MOST_SHOWN);
  const folded = parameters.filter((each) => !shown.includes(each));
  const grid = (some) => h("div.parameters", {}, some.map((each) => each.element));
  const onsubmit = action(submit, (error) => (problem.textContent = error.message));
  return h("div.stack", {},
    h("form.stack", { onsubmit },
      operation.description && h("p.muted", {}, operation.description),
      grid(shown),
      body && labelled("Body", body),
      h("details", {},
        h("summary", {}, folded.length ? "More parameters, and headers" : "Headers"),
        h("div.stack", {},
          grid(folded),
          labelled("Headers", headers, "One on each line, as in Authorization: Bearer …"))),
      problem,
      h("div.row", {}, h("button.primary", {}, "Send"))),
    answer);
}

function parameter({ name, required = false, description, schema = {}, in: place }) {
  const choices = schema.enum ?? schema.items?.enum ?? (schema.type === "boolean" && [true, false]);
  const list = choices && h("datalist", { id: newId() }, choices.map((value) => h("option", { value: textOf(value) })));
  const input = h("input", {
    required,
    list: list?.id,
    value: required && schema.examples?.[0],
    placeholder: schema.default,
    autocapitalize: "none",
  });
  const element = labelled(required ? `${name} (required)` : name, input, description ?? schema.description);
  if (list) element.append(list);
  return { name, required, in: place, input, element };
}

function bodyControl(document, type, schema) {
  if (!type.includes("json")) return h("input", { type: "file" });
  const text = JSON.stringify(skeleton(document, schema) ?? {}, null, 2);
  return h("textarea.code", { rows: 6, spellcheck: "false" }, text);
}

/** The least that a schema asks for, as a start for the user. */
function skeleton(document, node = {}, depth = 0) {
  const schema = withoutNull(resolved(document, node));
  const below = (part) => skeleton(document, part, depth + 1);
  if (depth > MOST_DEPTH) return undefined;
  if (schema.anyOf) return below(schema.anyOf[0]);
  if (schema.allOf) return Object.assign({}, ...schema.allOf.map(below));
  if (schema.type === "object") {
    return Object.fromEntries((schema.required ?? []).map((name) => [name, below(schema.properties?.[name]) ?? ""]));
  }
  const blank = { array: [], boolean: false, integer: 0, number: 0, string: "" }[schema.type];
  return schema.const ?? schema.examples?.[0] ?? schema.enum?.[0] ?? blank;
}

function parseHeaders(text) {
  return Object.fromEntries(text.split("\n").filter((line) => line.trim()).map((line) => {
    const [, name, value] = /^\s*([\w-]+):\s*(.*)/.exec(line) ?? [];
    if (!name) throw new Error(`Headers: “${line}” is not a name, a colon and a value.`);
    return [name, value];
  }));
}
