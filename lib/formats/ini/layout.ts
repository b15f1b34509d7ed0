import type { Path } from '../../../types/tree';
import type { Entry, Section } from './model';

/** What a text holds at one path. */
export interface Place {
  children: Map<string, Place> | undefined;
  entries: Entry[];
  /** The headers that name exactly this path. */
  sections: Section[];
  /** The first and last header at or under this path. */
  first: Section | undefined;
  last: Section | undefined;
}

function emptyPlace(): Place {
  return { children: undefined, entries: [], sections: [], first: undefined, last: undefined };
}

function childPlace(parent: Place, name: string): Place {
  const children = (parent.children ??= new Map<string, Place>());
  let child = children.get(name);
  if (!child) children.set(name, (child = emptyPlace()));
  return child;
}

/** Arranges the lines of a text as its tree is arranged. */
export function layoutOf(sections: readonly Section[]): Place {
  const root = emptyPlace();
  for (const section of sections) {
    let place = root;
    for (const name of section.path) {
      place = childPlace(place, name);
      place.first ??= section;
      place.last = section;
    }
    place.sections.push(section);
    for (const entry of section.entries) childPlace(place, entry.name).entries.push(entry);
  }
  return root;
}

export function placeAt(root: Place, path: Path): Place | undefined {
  return path.reduce<Place | undefined>((place, name) => place?.children?.get(name), root);
}
