// Starting up, and showing the view that the URL names.

import { loadUser, signInButton, signInView, user } from "./account.js";
import { ApiError, families, loadFamilies } from "./api.js";
import { byId, empty, fill, h, heading } from "./dom.js";
import { complain } from "./feedback.js";
import { icon } from "./icons.js";
import { objectView } from "./object.js";
import { openApiView } from "./openapi.js";
import { href, noteInHistory, route } from "./router.js";
import { searchView, watchSearchBox } from "./search.js";
import { trashView } from "./trash.js";
import { forgetBranches, showInTree } from "./tree.js";

// A view takes the route, and resolves to its elements.
const VIEWS = new Map([
  ["api", openApiView],
  ["content", objectView],
  ["search", searchView],
  ["sign-in", signInView],
  ["trash", trashView],
]);

const main = byId("main");
// How far each step of the history was scrolled when the user left it.
const scrolled = new Map();
let newest;
let shown = {};

async function render() {
  const current = (newest = route());
  const step = currentStep();
  main.ariaBusy = "true";
  drawPlaces(current);
  if (families.has("plone")) {
    showInTree(current.view === "content" ? current.path : null).catch((e) => complain(e.message));
  }
  const elements = await build(current).catch(failure);
  // A slow answer must not replace that of a later request.
  if (current !== newest) return;
  scrolled.set(shown.step, main.scrollTop);
  keepingFocus(() => fill(main, h("div.stack", {}, elements)));
  if (step !== shown.step) main.scrollTop = scrolled.get(step) ?? 0;
  if (!scrolled.has(step)) main.querySelector("[data-reveal]")?.scrollIntoView();
  shown = { step, hash: location.hash };
  main.ariaBusy = "false";
  document.title = `${main.querySelector("h1").textContent} · objpub`;
}

/** A name for this step of the history. A link to the view that is shown makes no new one. */
function currentStep() {
  if (!history.state?.step) noteInHistory({ step: location.hash === shown.hash ? shown.step : Math.random() });
  return history.state.step;
}

async function build(current) {
  if (!VIEWS.has(current.view)) throw new ApiError("The explorer has no such view.", 404);
  if (current.view === "api" || families.has("plone")) return VIEWS.get(current.view)(current);
  const note = "Browsing content needs the Plone family, which is switched off on this site.";
  return [heading("Explorer"), empty(`${note} The pages of the other APIs still work.`)];
}

function failure(error) {
  if (!(error instanceof ApiError)) console.error(error);
  const titles = { 401: "Not signed in", 403: "Not allowed", 404: "Not found" };
  const title = titles[error.status] ?? "That did not work";
  return [heading(title), empty(error.message, error.status === 401 && signInButton())];
}

/** The focus stays on the control with the same `data-key`, or else starts again at the top. */
function keepingFocus(redraw) {
  const before = document.activeElement;
  const wasInside = main.contains(before);
  redraw();
  if (!wasInside) return;
  const selector = `[data-key="${CSS.escape(before.dataset.key)}"]:not(:disabled, [aria-disabled])`;
  const twin = before !== main && before.isConnected ? before : main.querySelector(selector);
  (twin ?? main).focus({ preventScroll: !twin });
}

function drawPlaces(current) {
  const here = href(current.view, current.path);
  const place = (target, symbol, label) =>
    h("a.node", { href: target, "aria-current": target === here && "page" }, icon(symbol), label);
  const places = byId("places");
  const focused = places.querySelector(":focus")?.hash;
  fill(places,
    user && place(href("trash"), "trash", "Trash"),
    h("h2", {}, "APIs"),
    [...families.values()].map(({ name, title }) => place(href("api", `/${name}`), "api", title || name)));
  [...places.children].find((link) => focused && link.hash === focused)?.focus();
}

function watchFrame() {
  const menu = fill(byId("menu"), icon("menu"));
  menu.onclick = () => (menu.ariaExpanded = String(menu.ariaExpanded !== "true"));
  byId("side").addEventListener("click", (event) => {
    if (event.target.closest("a[href]") && !event.defaultPrevented) menu.ariaExpanded = "false";
  });
  byId("skip").onclick = () => main.focus();
  addEventListener("hashchange", () => {
    menu.ariaExpanded = "false";
    render();
  });
  addEventListener("sitechange", () => {
    forgetBranches();
    render();
  });
}

try {
  await loadFamilies();
  if (families.has("plone")) await loadUser();
  byId("finder").hidden = !families.has("plone");
  watchFrame();
  watchSearchBox();
  render();
} catch (error) {
  fill(main, h("div.stack", {}, failure(error)));
}
