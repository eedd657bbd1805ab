// A form for some fields, which knows what the user has changed in it.

import { ApiError } from "./api.js";
import { h, labelled } from "./dom.js";
import { widgetFor } from "./widgets.js";

const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

/** The schema's description, closed as a sentence if the widget's hint follows it. */
function hintOf({ description }, hint) {
  if (!description || !hint) return description || hint;
  return `${description.trim().replace(/[\p{L}\p{N})]$/u, "$&.")} ${hint}`;
}

class Field {
  constructor({ name, schema, required, isMain }, value) {
    Object.assign(this, { name, isMain, title: schema.title || name, widget: widgetFor(schema) });
    const { control, hint, extra } = this.widget;
    const label = [this.title, required && " (required)", h("code", { "aria-hidden": "true" }, name)];
    this.element = labelled(label, control, hintOf(schema, hint));
    this.error = h("p.error", { id: `${control.id}-error` });
    this.theirs = h("p.theirs", { id: `${control.id}-theirs` });
    this.element.append(...[extra, this.error, this.theirs].filter(Boolean));
    const described = ["hint", "error", "theirs"].map((part) => `${control.id}-${part}`);
    control.setAttribute("aria-describedby", described.join(" "));
    control.name = name;
    control.required = required && control.type !== "checkbox";
    this.reset(value);
  }

  reset(value) {
    this.served = value;
    this.widget.show(value);
    // A control may round what it shows, so a change is measured against what it first reads.
    this.untouched = this.widget.read();
  }

  read() {
    try {
      return this.widget.read();
    } catch (error) {
      throw new ApiError(`${this.name}: ${error.message}`);
    }
  }

  get isChanged() {
    try {
      return !same(this.read(), this.untouched);
    } catch {
      return true;
    }
  }

  /** Take the value that someone else saved, or show it beside the user's own. */
  merge(value) {
    if (same(value, this.served)) return false;
    if (!this.isChanged) {
      this.reset(value);
      return false;
    }
    this.served = value;
    // Whatever the user leaves in the control is sent, even if it is the first value again.
    if (this.widget.control.type !== "file") this.untouched = undefined;
    const text = typeof value === "string" ? value : (value?.filename ?? JSON.stringify(value));
    this.theirs.textContent = `They saved: ${text || "nothing"}`;
    this.unfold();
    return true;
  }

  setError(reason) {
    this.error.textContent = reason && `${this.title}: ${reason}`;
    this.widget.control.ariaInvalid = reason ? "true" : null;
    if (reason) this.unfold();
  }

  focus() {
    this.widget.control.focus();
    this.element.scrollIntoView({ block: "center" });
  }

  unfold() {
    this.element.closest("details")?.setAttribute("open", "");
  }
}

export class Form {
  /** `valueOf(field)` is what a field starts with. */
  constructor(fields, valueOf) {
    this.fields = fields.map((field) => new Field(field, valueOf(field)));
    const elements = (isMain) => this.fields.filter((each) => each.isMain === isMain).map((each) => each.element);
    this.elements = [
      elements(true),
      h("details", {}, h("summary", {}, "More fields"), h("div.stack", {}, elements(false))),
    ];
    this.#named("whole_day")?.widget.control.addEventListener("change", () => this.#followWholeDay());
    this.#followWholeDay();
  }

  #named(name) {
    return this.fields.find((field) => field.name === name);
  }

  /** A whole day is the same date for everyone, so it is not moved to the browser's zone. */
  #followWholeDay() {
    const keepsZone = this.#named("whole_day")?.widget.control.checked ?? false;
    for (const field of [this.#named("start"), this.#named("end")]) {
      if (field?.widget.keepsZone !== !keepsZone) continue;
      field.widget.keepsZone = keepsZone;
      if (!field.isChanged) field.reset(field.served);
    }
  }

  get isChanged() {
    return this.fields.some((field) => field.isChanged);
  }

  /** A record of the changed fields alone. */
  async changes() {
    const record = {};
    for (const field of this.fields.filter((each) => each.isChanged)) {
      const value = field.read();
      record[field.name] = value instanceof File ? await encoded(value) : value;
    }
    return record;
  }

  /** Catch up with a newer state of the object. Gives the titles of the fields that clash. */
  merge(item) {
    const clashing = this.fields.filter((field) => field.merge(item[field.name]));
    this.#followWholeDay();
    return clashing.map((field) => field.title);
  }

  /** Gives whether the error is all shown beside fields. Without an error, it clears them. */
  showError(error) {
    const errors = error?.errors ?? new Map();
    for (const field of this.fields) field.setError(errors.get(field.name) ?? "");
    const faulty = this.fields.filter((field) => errors.has(field.name));
    faulty[0]?.focus();
    return faulty.length > 0 && faulty.length === errors.size;
  }
}

/** As a data: URL, so that one JSON record can carry the file and all other values. */
function encoded(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ data: reader.result, filename: file.name, content_type: file.type });
    reader.onerror = () => reject(new Error(`${file.name} could not be read.`));
    reader.readAsDataURL(file);
  });
}
