// The area as the form's fields hold it, with the place words that go with it, and what came before.
const CIRCLE = /^\s*(-?[\d.]+)\s*,\s*(-?[\d.]+)\s+([\d.]+)\s*$/;
export const NOTHING = { polygons: [], circles: [], zones: [], counties: [], named: "" };

export const written = ({ lat, lng }) => `${lat.toFixed(4)},${lng.toFixed(4)}`;
export const isEmpty = (area) => !["polygons", "circles", "zones", "counties"].some((part) => area[part].length);

export function circleOf(line) {
  const [lat, lng, km] = line.match(CIRCLE)?.slice(1).map(Number) ?? [];
  return km ? { center: { lat, lng }, meters: km * 1000 } : null;
}

export function ringOf(line) {
  const numbers = (line.match(/-?\d+(\.\d+)?/g) ?? []).map(Number);
  return numbers.flatMap((value, index) => (index % 2 ? [[numbers[index - 1], value]] : []));
}

export function areaOf(form, place) {
  const field = (name) => form.querySelector(`[name='${name}']`);
  const boxes = (name) => [...form.querySelectorAll(`[name='area.${name}']`)];
  const lines = (name) => field(`area.${name}`).value.split("\n").filter((line) => line.trim());
  const checked = (name) => boxes(name).filter((box) => box.checked).map((box) => box.value);
  const words = { place, spanish: field("blank.place_es"), unchecked: field("place_unchecked") };
  const earlier = [];

  const read = () => ({
    polygons: lines("polygons"), circles: lines("circles"), zones: checked("zones"), counties: checked("counties"),
    named: field("area.named").value,
    ...Object.fromEntries(Object.entries(words).map(([name, box]) => [name, box?.value ?? ""])),
  });
  let known = read();

  function write(area) {
    for (const name of ["polygons", "circles"]) field(`area.${name}`).value = area[name].join("\n");
    for (const name of ["zones", "counties"]) for (const box of boxes(name)) box.checked = area[name].includes(box.value);
    for (const [name, box] of Object.entries(words)) if (box) box.value = area[name];
    field("area.named").value = area.named;
    known = read();
    field("area.named").dispatchEvent(new Event("input", { bubbles: true }));
  }

  return {
    read,
    // As it was before the check box or text that has just been changed by hand.
    before: () => ({ ...read(), ...Object.fromEntries(Object.keys(NOTHING).map((part) => [part, known[part]])) }),
    canUndo: () => earlier.length > 0,
    undo: () => write(earlier.pop()),
    change(changes, from = read()) {
      earlier.push(from);
      // Words that were typed for one area must be looked at again for another.
      const unchecked = from.place && !isEmpty(from) ? "yes" : from.unchecked;
      write({ ...read(), unchecked, ...changes });
    },
    typed() {
      if (words.unchecked && place?.value && !isEmpty(known)) words.unchecked.value = "yes";
      known = read();
    },
  };
}
