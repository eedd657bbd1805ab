// Adding and editing objects.

import { loadUser, signIn, user } from "./account.js";
import { ApiError, getObject, post } from "./api.js";
import { button, empty, h } from "./dom.js";
import { dropDraft, keepDraft, resumeDraft } from "./drafts.js";
import { action, notify } from "./feedback.js";
import { Form } from "./form.js";
import { iconOf } from "./icons.js";
import { changed, contentHref, go, hrefWith, route } from "./router.js";
import { loadTypes } from "./schema.js";
import { named } from "./words.js";

const shortName = (hasTitle) => ({
  name: "id",
  schema: {
    type: "string",
    title: "Short name",
    description: `Without one, it comes from the ${hasTitle ? "title" : "type"}.`,
  },
  required: false,
  isMain: true,
});

export async function addTab({ item: folder }, { type }) {
  const key = `${type} in ${folder.uid}`;
  const draft = resumeDraft(key);
  if (draft) return draft;
  const { addable, fieldsOf, hasTitle } = await loadTypes();
  if (!addable.includes(type)) {
    const choice = (name) =>
      h("a.button", { href: hrefWith({ type: name }) }, iconOf({ portal_type: name }), name);
    return [h("h2", {}, "What do you want to add?"), h("div.choices", {}, addable.map(choice))];
  }
  const form = new Form([...fieldsOf(type), shortName(hasTitle(type))], ({ schema }) => schema.default);
  const save = (record, options) => post(`create/${folder.uid}`, { ...record, portal_type: type }, options);
  return editor({ key, form, save, title: `Add ${type}`, verb: "Create" });
}

export async function editTab({ item, etag }) {
  const draft = resumeDraft(item.uid, { item, etag });
  if (draft) return draft;
  const fields = (await loadTypes()).fieldsOf(item.portal_type);
  if (!fields.length) return empty(`The type ${item.portal_type} is not installed, so it has no form.`);
  const form = new Form(fields, ({ name }) => item[name]);

  /** Gives the titles of the fields that clash. */
  function merge(newest) {
    etag = newest.etag;
    return form.merge(newest.item);
  }

  async function save(record, options) {
    try {
      return await post(`update/${item.uid}`, record, { ...options, etag });
    } catch (error) {
      if (error.status !== 412) throw error;
      // A tag is also refused once the login that it was made for has run out.
      await loadUser();
      if (!user) throw new ApiError("Sign in to save this.", 401);
      throw new ApiError(conflictMessage(merge(await getObject({ uid: item.uid }))), 412);
    }
  }
  return editor({ key: item.uid, form, save, merge, verb: "Save" });
}

function conflictMessage(clashes) {
  const advice = clashes.length
    ? `You both changed ${clashes.join(", ")}. Saving again replaces their value with yours.`
    : "Their changes do not touch yours, and are now in the form. Save again to keep both.";
  return `Nothing was saved, because this object was changed while you edited it. ${advice}`;
}

function editor({ key, form, save, merge, title, verb }) {
  const problem = h("p.problem", { role: "alert" });
  const progress = h("progress", { hidden: true, "aria-label": "Upload" });
  const onProgress = (fraction) => Object.assign(progress, { value: fraction, hidden: fraction === 1 });

  async function submit() {
    form.showError(null);
    problem.textContent = "";
    const { items, warnings = [] } = await save(await form.changes(), { onProgress });
    dropDraft(key);
    notify([`Saved ${named(items)}.`, ...warnings].join(" "));
    changed(contentHref(items[0].path));
  }
  function report(error) {
    progress.hidden = true;
    if (!form.showError(error)) problem.textContent = error.message;
    // The login has run out.
    if (error.status === 401) signIn(() => (problem.textContent = ""));
  }
  function cancel() {
    dropDraft(key);
    go(contentHref(route().path));
  }
  function catchUp(fetched) {
    const clashes = merge?.(fetched) ?? [];
    if (!clashes.length) return;
    problem.textContent =
      `${clashes.join(", ")} changed while you edited this object. Saving replaces what was saved with yours.`;
  }

  const element = h("form.stack", { novalidate: true, onsubmit: action(submit, report) },
    title && h("h2", {}, title),
    form.elements,
    h("div.actions.stack", {},
      problem,
      h("div.row", {}, h("button.primary", {}, verb), button("Cancel", cancel), progress)));
  return keepDraft(key, { element, isChanged: () => form.isChanged, catchUp });
}
