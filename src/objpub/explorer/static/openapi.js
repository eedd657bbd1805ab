// A family's openapi.json, as a list of operations that can be tried.

import { ApiError, families, familyUrl, send, succeeded } from "./api.js";
import { badge, h, heading } from "./dom.js";
import { icon } from "./icons.js";
import { requestForm } from "./request.js";
import { hrefWith, route } from "./router.js";
import { count } from "./words.js";

export async function openApiView({ path, params }) {
  const family = families.get(path.slice(1));
  if (!family) throw new ApiError("This site serves no such API.", 404);
  const url = familyUrl(family.name, "openapi.json");
  const { data: document } = succeeded(await send("GET", url));
  const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ ...operation, path, method: method.toUpperCase() })));
  const rows = operations.map((operation) => row(family, document, operation, params.try));

  const label = "Filter the operations";
  const filter = h("input", { type: "search", "aria-label": label, placeholder: label, value: params.filter });
  const applyFilter = () => {
    const words = filter.value.toLowerCase().split(/\s+/);
    operations.forEach(({ method, path, summary }, index) => {
      const text = `${method} ${path} ${summary}`.toLowerCase();
      rows[index].hidden = !words.every((word) => text.includes(word));
    });
  };
  filter.oninput = () => {
    applyFilter();
    remember({ filter: filter.value });
  };
  applyFilter();
  return [
    heading(document.info.title, `${count(operations.length, "operation")} at ${family.url}`,
      h("a.button", { href: url }, icon("open"), "openapi.json")),
    filter,
    h("div", {}, rows),
  ];
}

/** Into the URL, without drawing the view again. */
const remember = (changes) => route().view === "api" && history.replaceState(history.state, "", hrefWith(changes));

function row(family, document, operation, wanted) {
  const { method, path, summary } = operation;
  const name = `${method} ${path}`;
  const ontoggle = () => {
    if (details.open && details.children.length === 1) details.append(requestForm(family, document, operation));
    if (details.open || route().params.try === name) remember({ try: details.open ? name : null });
  };
  const details = h("details.operation", { open: name === wanted, "data-reveal": name === wanted, ontoggle },
    h("summary", {}, badge(method, method.toLowerCase()), h("code", {}, path), h("span", {}, summary)));
  return details;
}
