// One object: its heading, its workflow and its tabs.

import { user } from "./account.js";
import { SITE_PATH, getChildren, getObject, post } from "./api.js";
import { contentsTab, resultsTab } from "./contents.js";
import { badge, button, h } from "./dom.js";
import { addTab, editTab } from "./editing.js";
import { action, notify } from "./feedback.js";
import { historyTab } from "./history.js";
import { icon } from "./icons.js";
import { inspectTab } from "./inspect.js";
import { remove, rename } from "./operations.js";
import { changed, contentHref, go, lineage, noteInHistory, parentOf } from "./router.js";
import { sharingTab } from "./sharing.js";
import { capitalized, titleOf } from "./words.js";

// A tab takes `{item, etag}` and the URL's parameters, and resolves to its elements.
const TABS = {
  contents: { label: "Contents", show: contentsTab },
  results: { label: "Results", show: resultsTab },
  json: { label: "JSON", show: inspectTab },
  edit: { label: "Edit", show: editTab },
  sharing: { label: "Sharing", show: sharingTab },
  history: { label: "History", show: historyTab },
  add: { show: addTab },
};

export async function objectView({ path, params }) {
  const fetched = await fetchShown(path || SITE_PATH, params);
  if (!fetched) return [];
  const { item } = fetched;
  const holdsAny = item.is_folderish || (await getChildren(item.path, { limit: 1 })).count > 0;
  const offered = [
    holdsAny && "contents",
    item.results_url && "results",
    "json",
    user && "edit",
    item.sharing && "sharing",
    user && "history",
  ].filter(Boolean);
  const isAdding = params.tab === "add" && user && item.is_folderish;
  const current = isAdding || offered.includes(params.tab) ? params.tab : offered[0];
  const link = (tab) =>
    h("a", {
      href: contentHref(item.path, { tab }),
      "aria-current": (tab === current || (isAdding && tab === "contents")) && "page",
      "data-key": `tab ${tab}`,
    }, TABS[tab].label);
  return [
    objectHeading(fetched),
    h("nav.tabs", { "aria-label": "Views of this object" }, offered.map(link)),
    await TABS[current].show(fetched, params),
  ];
}

/** If Back leads to a path that its object has left, this goes to the new one and gives null. */
async function fetchShown(path, params) {
  const { step, uid } = history.state;
  const isCurrent = () => history.state?.step === step;
  try {
    const fetched = await getObject({ path });
    if (isCurrent()) noteInHistory({ uid: fetched.item.uid });
    return fetched;
  } catch (error) {
    if (error.status !== 404 || !uid) throw error;
    const { item } = await getObject({ uid }).catch(() => Promise.reject(error));
    if (!isCurrent()) throw error;
    go(contentHref(item.path, params), { replace: true });
    return null;
  }
}

function objectHeading(fetched) {
  const { item } = fetched;
  const crumb = (path) => h("a", { href: contentHref(path) }, path.split("/").at(-1));
  const thumbnail = item.image?.scales?.mini?.download;
  return h("header.object", {},
    h("nav.crumbs", { "aria-label": "Breadcrumbs" }, lineage(item.path).map(crumb)),
    h("div.identity", {},
      thumbnail && h("img", { src: thumbnail, alt: "" }),
      h("div", {},
        h("div.row", {}, h("h1", {}, titleOf(item)), h("span.muted", {}, item.portal_type), badge(item.review_state)),
        item.description && h("p.muted", {}, item.description))),
    h("div.row", { role: "group", "aria-label": "This object" },
      item.workflow?.transitions?.map((transition) => transitionButton(fetched, transition)),
      user && item.path !== SITE_PATH && [
        button("Rename", action(() => rename(item, (renamed) => contentHref(renamed.path)))),
        button("Delete", action(() => remove([item], contentHref(parentOf(item.path)))), ".danger"),
      ],
      h("a.button", { href: item.url }, icon("open"), "View page")));
}

function transitionButton({ item, etag }, { value, display }) {
  const take = action(async () => {
    // With the tag, nobody publishes a text that has changed since they read it.
    const [after] = (await post(`update/${item.uid}`, { transition: value }, { etag })).items;
    notify(`“${titleOf(item)}” is now ${after.review_state}.`);
    changed();
  });
  return button(capitalized(value), take, "", { title: display });
}
