// Who is signed in. The server keeps that in a cookie which scripts cannot read.

import { SITE_PATH, get, post, urlOfPath } from "./api.js";
import { button, byId, empty, fill, h, heading, labelled } from "./dom.js";
import { action, ask } from "./feedback.js";
import { changed } from "./router.js";

/** Null for an anonymous visitor. */
export let user = null;

export async function loadUser() {
  const [current] = (await get("users/current")).items;
  user = current.authenticated ? current : null;
  const parts = user
    ? [h("span.who.muted", {}, user.fullname || user.username), button("Sign out", action(signOut))]
    : signInButton();
  const account = byId("account");
  const hadFocus = account.matches(":focus-within");
  fill(account, parts);
  if (hadFocus) account.querySelector("button").focus();
}

export const signInButton = (then) => button("Sign in", () => signIn(then), ".primary");

/** In a dialog, so that a form behind it keeps what was typed. */
export function signIn(then = changed) {
  const input = (name, attributes) => h("input", { name, required: true, ...attributes });
  const fields = [
    labelled("User name", input("__ac_name", { autocomplete: "username", autocapitalize: "none" })),
    labelled("Password", input("__ac_password", { type: "password", autocomplete: "current-password" })),
  ];
  ask("Sign in", fields, "Sign in", async (credentials) => {
    await post("login", credentials);
    await loadUser();
    then();
  });
}

async function signOut() {
  await post("logout");
  await loadUser();
  dispatchEvent(new Event("signout"));
  changed();
}

/** Where a readable page sends those who may not see it. */
export function signInView({ params }) {
  const isInSite = params.then?.startsWith(`${SITE_PATH}/`);
  const goBack = () => location.replace(urlOfPath(isInSite ? params.then : SITE_PATH));
  if (!document.querySelector("dialog[open]")) signIn(goBack);
  return [heading("Sign in"), empty("That page is not public.", signInButton(goBack))];
}
