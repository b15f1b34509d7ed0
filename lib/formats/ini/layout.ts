import type { Path } from '../../../types/tree';
import type { IniEntry, IniSection } from './model';

/** What a text holds at one path. */
export interface IniPlace {
  children: Map<string, IniPlace> | undefined;
  entries: IniEntry[];
  /** The headers that name exactly this path. */
  sections: IniSection[];
  /** The first and last header at or under this path. */
  first: IniSection | undefined;
  last: IniSection | undefined;
}

function emptyPlace(): IniPlace {
  return { children: undefined, entries: [], sections: [], first: undefined, last: undefined };
}

function childPlace(parent: IniPlace, name: string): IniPlace {
  const children = (parent.children ??= new Map<string, IniPlace>());
  let child = children.get(name);
  if (!child) children.set(name, (child = emptyPlace()));
  return child;
}

/** Arranges the lines of a text as its tree is arranged. */
export function iniLayoutOf(sections: readonly IniSection[]): IniPlace {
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

export function placeAt(root: IniPlace, path: Path): IniPlace | undefined {
  return path.reduce<IniPlace | undefined>((place, name) => place?.children?.get(name), root);
}
