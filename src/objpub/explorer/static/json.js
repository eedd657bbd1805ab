// JSON as a tree that folds, with links and pictures.

import { h } from "./dom.js";
import { isRaw } from "./numbers.js";
import { count } from "./words.js";

const OPEN_DEPTH = 4;
const MOST_OPEN_ITEMS = 30;
const PICTURE = /\/@@images\/|\/@@download\/.*\.(avif|gif|jpe?g|png|svg|webp)$/i;

export const jsonTree = (value) => h("div.json", {}, member({ value, depth: 0, comma: "" }));

function member({ key, value, depth, comma, hasPreview }) {
  const label = typeof key === "string" ? `${JSON.stringify(key)}: ` : "";
  if (value === null || typeof value !== "object" || isRaw(value)) {
    const isPicture = !hasPreview && typeof value === "string" && PICTURE.test(value);
    return h("div", {}, label, scalar(value), comma, isPicture && preview(value));
  }
  const isList = Array.isArray(value);
  const [start, end] = isList ? "[]" : "{}";
  const entries = isList ? [...value.entries()] : Object.entries(value);
  if (!entries.length) return h("div", {}, label, start, end, comma);

  const picture = pictureOf(value);
  // The members are built when first seen, so that a huge answer costs only what is open.
  let members;
  const build = () => {
    if (members) return;
    members = entries.map(([key, value], index) => member({
      key,
      value,
      depth: depth + 1,
      comma: index < entries.length - 1 ? "," : "",
      hasPreview: hasPreview || Boolean(picture),
    }));
    details.append(h("div.members", {}, picture && preview(picture), members), end + comma);
  };
  const isLong = isList && entries.length > MOST_OPEN_ITEMS;
  const open = depth === 0 || (depth < OPEN_DEPTH && !isLong && key !== "scales");
  const size = h("span.folded", {}, ` ${count(entries.length, isList ? "item" : "key")} `, end, comma);
  const details = h("details", { open, ontoggle: build }, h("summary", {}, label, start, size));
  if (open) build();
  return details;
}

function scalar(value) {
  if (typeof value === "string" && /^https?:\/\/\S+$/.test(value)) {
    return h("span.string", {}, '"', h("a", { href: value }, value), '"');
  }
  const kind = isRaw(value) ? "number" : typeof value;
  return h(`span.${value === null ? "null" : kind}`, {}, JSON.stringify(value));
}

/** The URL that best shows an image field of the Plone family. */
function pictureOf({ content_type, download, scales }) {
  const isImage = typeof content_type === "string" && content_type.startsWith("image/");
  return isImage && (scales?.preview?.download ?? download);
}

/** Only of this site's own pictures, as the page's policy allows no others. */
function preview(url) {
  const isOurs = typeof url === "string" && url.startsWith(`${location.origin}/`);
  const onerror = ({ target }) => target.remove();
  return isOurs && h("img", { src: url, alt: "Preview", loading: "lazy", onerror });
}
