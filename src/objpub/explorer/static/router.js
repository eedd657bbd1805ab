// A view's URL is #/<view>/<path>?<params>, so plain links and Back need no help.

import { SITE_PATH, encodePath, queryString } from "./api.js";

export function route() {
  const [, view, path, query] = /^#?\/?([^/?]*)([^?]*)\??(.*)/.exec(location.hash);
  const params = Object.fromEntries(new URLSearchParams(query));
  if (!view) return { view: "content", path: SITE_PATH, params };
  return { view, path: decoded(path), params };
}

function decoded(path) {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

export const href = (view, path = "", params = {}) =>
  `#/${view}${encodePath(path)}${queryString(params)}`;

export const contentHref = (path, params) => href("content", path, params);

/** The current view, with some parameters changed. */
export function hrefWith(changes) {
  const { view, path, params } = route();
  return href(view, path, { ...params, ...changes });
}

export function go(target, { replace = false } = {}) {
  history[replace ? "replaceState" : "pushState"](null, "", target);
  dispatchEvent(new Event("hashchange"));
}

/** Keep something with the current step of the history, for when the user comes back to it. */
export const noteInHistory = (notes) => history.replaceState({ ...history.state, ...notes }, "");

/** Say that the site has changed, so that all is fetched anew, here or at `target`. */
export function changed(target, { replace = false } = {}) {
  if (target && target !== location.hash) history[replace ? "replaceState" : "pushState"](null, "", target);
  dispatchEvent(new Event("sitechange"));
}

export const parentOf = (path) => path.slice(0, path.lastIndexOf("/"));

/** The paths from the site down to this one. */
export const lineage = (path) => (path.includes("/") ? [...lineage(parentOf(path)), path] : []);
