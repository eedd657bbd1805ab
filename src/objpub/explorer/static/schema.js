// Reading openapi.json: references, and the fields of the content types.

import { get } from "./api.js";

// Every type has some of these, but they belong with the title.
const LEADING = ["title", "description"];
const TRAILING = ["subjects"];
// Only some types have these, but they say little about the object.
const MINOR = ["changeNote", "versioning_enabled", "recurrence", "sync_uid", "blocks", "blocks_layout"];

const keyOf = (type) => `type.${type.replaceAll(" ", "")}`;

/** Follows a `$ref`. */
export const resolved = (document, node) =>
  node?.$ref ? node.$ref.split("/").slice(1).reduce((part, key) => part[key], document) : node;

/** The schema without its alternative of null. */
export function withoutNull(schema) {
  const { anyOf = [], ...notes } = schema;
  return anyOf.length === 2 && anyOf[1].type === "null" ? { ...anyOf[0], ...notes } : schema;
}

/** Fetched each time, because Photon can add or change a type at any moment. */
export async function loadTypes() {
  const { schemas } = (await get("openapi.json")).components;
  const records = Object.keys(schemas).filter((name) => /^type\..+\.update$/.test(name));
  const isCommon = (name) => records.every((record) => name in schemas[record].properties);
  return {
    addable: schemas.NewRecord.anyOf.map(({ allOf }) => allOf[1].properties.portal_type.const),
    fieldsOf: (type) => fieldsOf(schemas, type, isCommon),
    // A module may compute its titles.
    hasTitle: (type) => !schemas[`${keyOf(type)}.update`]?.properties.title.readOnly,
  };
}

/** Each is `{name, schema, required, isMain}`, and the main ones come first. */
function fieldsOf(schemas, type, isCommon) {
  const key = keyOf(type);
  if (!(key in schemas)) return [];
  // A record also has keys such as `transition`. The fields are those that are served too.
  const names = Object.keys(schemas[key].allOf[1].properties);
  const required = schemas[`${key}.create`].allOf[1].required ?? [];
  const own = names.filter((name) => required.includes(name) || !(isCommon(name) || MINOR.includes(name)));
  const main = [...LEADING, ...own, ...TRAILING];
  return [...new Set([...main, ...names])]
    .map((name) => ({
      name,
      schema: withoutNull(schemas[`${key}.update`].properties[name]),
      required: required.includes(name),
      isMain: main.includes(name),
    }))
    .filter(({ schema }) => !schema.readOnly);
}
