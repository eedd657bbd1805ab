// Notices in the corner, and dialogs.

import { button, byId, h, newId, rescueFocus } from "./dom.js";
import { icon } from "./icons.js";
import { changed } from "./router.js";

const NOTICE_MS = 8000;
const MOST_NOTICES = 3;

// A question is about the view that it was asked in.
addEventListener("hashchange", () => document.querySelectorAll("dialog").forEach((dialog) => dialog.close()));

/** Removes a notice or a dialog. */
export function dismiss(element) {
  const hadFocus = element.matches("dialog, :focus-within");
  element.remove();
  if (hadFocus) rescueFocus();
}

export function notice(content, ...tools) {
  const close = button(icon("close"), () => dismiss(element), ".quiet", { "aria-label": "Dismiss" });
  const element = h("div.notice", {}, h("div", {}, content), tools, close);
  byId("notices").append(element);
  return element;
}

/** A notice that goes by itself, unless the user is at it. */
export function notify(content, ...tools) {
  const element = notice(content, ...tools);
  element.classList.add("passing");
  [...document.querySelectorAll(".passing")].slice(0, -MOST_NOTICES).forEach(dismiss);
  setTimeout(() => element.matches(":hover, :focus-within") || element.remove(), NOTICE_MS);
}

export const complain = (message) => notice(message).setAttribute("role", "alert");

function reportAndRefresh(error) {
  if (error.status !== 412) return complain(error.message);
  complain("Nothing was done, because the object had changed. This is how it is now.");
  changed();
}

/** An event handler that reports its failure, and ignores a second click while it works. */
export function action(work, report = reportAndRefresh) {
  let isBusy = false;
  return async (event) => {
    if (event?.type === "submit") event.preventDefault();
    if (isBusy) return;
    isBusy = true;
    try {
      await work(event);
    } catch (error) {
      report(error);
    } finally {
      isBusy = false;
    }
  };
}

/** The dialog stays open, with the error in it, until `submit(values)` succeeds. */
export function ask(title, content, verb, submit) {
  const problem = h("p.problem", { role: "alert" });
  const titleId = newId();
  const onsubmit = action(
    async () => {
      await submit(Object.fromEntries(new FormData(form)));
      dialog.close();
    },
    (error) => (problem.textContent = error.message),
  );
  const form = h("form.stack", { onsubmit },
    h("h2", { id: titleId }, title),
    content,
    problem,
    h("div.row", {}, button("Cancel", () => dialog.close(), ".push"), h("button.primary", {}, verb)));
  const dialog = h("dialog", { "aria-labelledby": titleId, onclose: () => dismiss(dialog) }, form);
  document.body.append(dialog);
  dialog.showModal();
}
