// The comment lines that belong to an item of a list, and go with it when it moves.
import type { Lines } from '../lines';
import { endOf, type IniEntry, type IniSection } from './model';

/** The comment lines that end at `start`, and begin no earlier than `floor`. */
export function commentsBetween(text: string, floor: number, start: number): Lines {
  let first = floor;
  for (const { 0: line, index } of text.slice(floor, start).matchAll(/[^\r\n]*(?:\r\n?|\n)/g))
    if (!/^[ \t]*[#;]/.test(line)) first = floor + index + line.length;
  return { start: first, next: start };
}

/** The comments directly above each line of a repeated key. If only the first has any, they are about the whole list. */
export function commentsOfItems(
  text: string,
  entries: readonly IniEntry[],
  placeOf: (entry: IniEntry) => EntryPlace,
): Map<IniEntry, Lines> {
  const found = entries
    .map((entry) => [entry, commentsBetween(text, placeOf(entry).floor, entry.start)] as const)
    .filter(([, { start, next }]) => start < next);
  return new Map(found.some(([entry]) => entry !== entries[0]) ? found : []);
}

export interface EntryPlace {
  section: IniSection;
  /** Where the header or the key before it ends. */
  floor: number;
}

export function entryPlaces(sections: readonly IniSection[]): Map<IniEntry, EntryPlace> {
  const places = new Map<IniEntry, EntryPlace>();
  for (const section of sections) {
    let floor = section.next;
    for (const entry of section.entries) {
      places.set(entry, { section, floor });
      floor = endOf(entry);
    }
  }
  return places;
}
