// A form with changes waits here while the user looks at other views.
//
// A draft is `{element, isChanged(), catchUp(fetched)}`, and may lack the last.

const drafts = new Map();

addEventListener("signout", () => drafts.clear());
addEventListener("beforeunload", (event) => {
  if ([...drafts.values()].some((draft) => draft.isChanged())) event.preventDefault();
});

/** Gives the draft's element. */
export function keepDraft(key, draft) {
  // Only once it is used, as a form that was built for an overtaken request is never shown.
  draft.element.addEventListener("input", () => drafts.set(key, draft));
  return draft.element;
}

export const dropDraft = (key) => drafts.delete(key);

/** The waiting form, if there is one, brought up to the object as it was just `fetched`. */
export function resumeDraft(key, fetched) {
  for (const [each, draft] of drafts) if (!draft.isChanged()) drafts.delete(each);
  const draft = drafts.get(key);
  draft?.catchUp?.(fetched);
  return draft?.element;
}
