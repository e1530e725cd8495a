// A template's blank is typed once, and follows into every text, even one that has been reworded since.

const BLANK = /\[\[(\w+)\]\]/g;
const WORDED = "#hazard, #location, #action, #sign, [name^='text.en.'], [name^='text.es.']";

export function followBlanks(form) {
  const blanks = [...form.querySelectorAll("[name^='blank.']")];
  const patterns = new Map();

  function valuesFor(field) {
    const given = blanks.map(({ name, value }) => [name.slice(6), value.trim().replace(/\s+/g, " ")]);
    const values = Object.fromEntries(given.filter(([, value]) => value));
    const spanish = field.name.startsWith("text.es.");
    const keys = given.map(([key]) => key).filter((key) => !key.endsWith("_es"));
    return new Map(keys.map((key) => [key, (spanish && values[`${key}_es`]) || values[key]]));
  }

  function fill(pattern, field) {
    const values = valuesFor(field);
    return pattern.replace(BLANK, (blank, key) => values.get(key) ?? blank);
  }

  function patternOf(field) {
    const original = field.dataset.pattern;
    if (original && fill(original, field) === field.value) return original;
    const known = [...valuesFor(field)].filter(([, value]) => value).sort((a, b) => b[1].length - a[1].length);
    return known.reduce((text, [key, value]) => {
      const literal = value.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
      return text.replace(new RegExp(`(?<![\\p{L}\\p{N}[{])${literal}(?![\\p{L}\\p{N}])`, "gu"), `[[${key}]]`);
    }, field.value);
  }

  for (const field of form.querySelectorAll(WORDED)) {
    patterns.set(field, patternOf(field));
    field.addEventListener("input", () => patterns.set(field, patternOf(field)));
  }
  for (const blank of blanks) {
    blank.addEventListener("input", () => {
      for (const [field, pattern] of patterns) field.value = fill(pattern, field);
    });
  }
}
