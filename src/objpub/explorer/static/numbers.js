// Integers that a Number would round. They stay as raw JSON, which JSON.stringify writes unchanged.

export const isRaw = (value) => Boolean(JSON.isRawJSON?.(value));

/** Like `String`, which fails on raw JSON. */
export const textOf = (value) => (isRaw(value) ? value.rawJSON : String(value));

export function toNumber(text) {
  const isTooLong = /^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text));
  return isTooLong && JSON.rawJSON ? JSON.rawJSON(String(BigInt(text))) : Number(text);
}

const exact = (_, value, context) => (typeof value === "number" && context ? toNumber(context.source) : value);

// A reviver is slow, and few texts need one.
export const parseJson = (text) => JSON.parse(text, /[:,[\s-]\d{16}|^\d{16}/.test(text) ? exact : undefined);
