import type { Format } from '../../types/format';
import type { Path } from '../../types/tree';
import { cast } from './kq/cast';
import { editKq } from './kq/edit';
import { View, type KqOptions } from './kq/view';
import type { Assignment } from './lines';
import { positionFinder } from './positions';

function settingAt(view: View, path: Path): Assignment | undefined {
  return path.length === 1 ? view.settings.get(path[0] as string) : undefined;
}

/** The kq format as one role sees it. */
export function kqFormat(options: KqOptions): Format {
  return {
    textual: true,
    parse: (text) => new View(text, options).tree(),
    stringify: (data: unknown) => editKq('', [{ path: [], value: data }], options),
    edit: (text, changes) => editKq(text, changes, options),
    locate(text) {
      const [view, positionOf] = [new View(text, options), positionFinder(text)];
      return (path) => {
        const setting = settingAt(view, path);
        return setting && positionOf(setting.valueStart);
      };
    },
    spell(text) {
      const view = new View(text, options);
      const texts = new Map([...view.settings.values()].map((setting) => [setting, view.resolve(setting)]));
      return (path) => {
        const setting = settingAt(view, path);
        const typed = setting && texts.get(setting);
        return typed === undefined || typeof cast(typed) === 'string' ? undefined : typed;
      };
    },
  };
}

/** The `shared` block alone, with references left as text. */
export const kq: Format = kqFormat({});
