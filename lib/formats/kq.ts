import type { FileContext, Format, InlineSecrets } from '../../types/format';
import type { Path } from '../../types/tree';
import { usageError } from '../errors';
import { dotenv } from './dotenv';
import { copyKq, editKq, withReferences } from './kq/edit';
import { asScalar, cast, KQ_FILE, RoleView, uncast, type KqOptions, type KqScalar } from './kq/read';
import { intendedFlatTree, type Assignment } from './lines';
import { positionFinder } from './positions';

function settingAt(view: RoleView, path: Path): Assignment | undefined {
  return path.length === 1 ? view.settings.get(path[0] as string) : undefined;
}

const inlineSecrets: InlineSecrets = {
  texts: (text) => text.split(/[\r\n]/).flatMap((line) => /^[^#=]*=\s*(\S*)/.exec(line)?.[1] ?? []),
  cast,
  uncast: (value) => uncast(value as KqScalar),
  changed: (tree, changes) => intendedFlatTree(tree, changes, KQ_FILE, asScalar),
};

/** The format with the store's role. The `.env` beside the file is read only for a name that the environment lacks. */
function forFile(context: FileContext): Format {
  const { role } = context;
  if (role && (typeof role !== 'string' || /[\r\n]|\s#|^\s*end\s*$/i.test(role)))
    throw usageError('`role` must be the name of a block, such as "server"');
  let beside: Record<string, string | undefined> | undefined;
  const parse = (text: string): Record<string, string> => dotenv.parse(text) as Record<string, string>;
  const find = (name: string): string | undefined =>
    process.env[name] ?? (beside ??= context.readBeside('.env', parse) ?? {})[name];
  // A document never changes, so it keeps the first answer for each name.
  const found = new Map<string, string | undefined>();
  return kqFormat({ role, lookup: (name) => found.get(name) ?? found.set(name, find(name)).get(name) });
}

/** The kq format as one role sees it. */
export function kqFormat(options: KqOptions): Format {
  return {
    textual: true,
    inlineSecrets,
    references: { unfilled: withReferences, copy: copyKq },
    parse: (text) => new RoleView(text, options).tree(),
    stringify: (data: unknown) => editKq('', [{ path: [], value: data }], options),
    edit: (text, changes) => editKq(text, changes, options),
    locate(text) {
      const [view, positionOf] = [new RoleView(text, options), positionFinder(text)];
      return (path) => {
        const setting = settingAt(view, path);
        return setting && positionOf(setting.valueStart);
      };
    },
    spell(text) {
      const view = new RoleView(text, options);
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
export const kq: Format = { ...kqFormat({}), forFile };
