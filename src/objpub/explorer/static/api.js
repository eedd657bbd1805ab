// Requests to the public API. No other module talks to the server.

import { parseJson } from "./numbers.js";

// This file is at <prefix>/<site>/@@explorer/api.js.
const SITE_URL = new URL("..", import.meta.url).href.slice(0, -1);
const ROOT_URL = SITE_URL.slice(0, SITE_URL.lastIndexOf("/"));

export const urlOfPath = (path) => ROOT_URL + encodePath(path);
export const encodePath = (path) => path.split("/").map(encodeURIComponent).join("/");
export const pathOfUrl = (url) =>
  decodeURIComponent((location.origin + new URL(url).pathname).slice(ROOT_URL.length));

export const SITE_PATH = pathOfUrl(SITE_URL);
export const POSITION = "getObjPositionInParent";

/** The families that are switched on, as `{name, title, url}` by name. */
export const families = new Map();

export class ApiError extends Error {
  /** `errors` has the reasons by field, where the server gives several. */
  constructor(message, status = 0, errors = null) {
    super(message);
    this.status = status;
    // A message about a field starts with its name.
    [, this.field, this.reason] = /^(\w+): (.*)/s.exec(message) ?? [];
    this.errors = new Map(errors ? Object.entries(errors) : this.field && [[this.field, this.reason]]);
  }
}

/** Resolves to the exchange, whatever its status. It uses XHR, as fetch tells no upload progress. */
export function send(method, url, { body, headers = {}, onProgress } = {}) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    const started = performance.now();
    request.open(method, url);
    request.responseType = "blob";
    // With this, a 401 does not make the browser ask for a password.
    request.setRequestHeader("X-Requested-With", "XMLHttpRequest");
    // A 304 would show the `_runtime` of an earlier request.
    request.setRequestHeader("Cache-Control", "no-cache");
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    if (onProgress) request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    request.onerror = () => reject(new ApiError("The server could not be reached."));
    request.onload = () => {
      const { status, statusText, response: blob } = request;
      const ms = performance.now() - started;
      const etag = request.getResponseHeader("ETag");
      const answered = (data) =>
        resolve({ method, url, headers, body, status, statusText, ms, etag, blob, data });
      if (blob?.type.includes("json")) blob.text().then(parseJson).then(answered, reject);
      else answered(undefined);
    };
    request.send(body);
  });
}

export function queryString(params) {
  const given = Object.entries(params).filter(([, value]) => value != null && value !== "");
  const query = String(new URLSearchParams(given)).replaceAll("%2F", "/");
  return query && `?${query}`;
}

export const familyUrl = (family, route, params = {}) =>
  `${families.get(family).url}/${route}${queryString(params)}`;

export function succeeded(exchange) {
  const { status, statusText, data } = exchange;
  if (status < 400) return exchange;
  throw new ApiError(data?.message ?? `The server answered ${status} ${statusText}.`, status, data?.errors);
}

export async function loadFamilies() {
  const { data } = succeeded(await send("GET", `${SITE_URL}/@@API`));
  for (const family of data.items) families.set(family.name, family);
}

// The rest is for the Plone family, and throws an ApiError where that refuses.

const read = async (route, params) => succeeded(await send("GET", familyUrl("plone", route, params)));

export const get = async (route, params) => (await read(route, params)).data;

/** A full object, with the tag that guards a write to it. */
export async function getObject(where) {
  const { data, etag } = await read("get", { ...where, workflow: "yes", sharing: "yes" });
  return { item: data, etag };
}

/** A page of a folder's brains, in the folder's order unless `params` has another. */
export const getChildren = (path, params) =>
  get("search", { path, depth: 1, sort_on: POSITION, ...params });

export async function post(route, record = {}, { etag, onProgress } = {}) {
  const isForm = record instanceof FormData;
  const body = isForm ? record : JSON.stringify(record);
  const headers = isForm ? {} : { "Content-Type": "application/json" };
  if (etag) headers["If-Match"] = etag;
  return succeeded(await send("POST", familyUrl("plone", route), { body, headers, onProgress })).data;
}
