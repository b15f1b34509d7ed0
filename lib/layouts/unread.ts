import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { knownExtensions } from '../formats/choose';
import { warnOnce } from '../warnings';

/** What node-config loads as a layer, and no built-in format reads. */
const FOREIGN_EXTENSIONS = /\.(?:[cm]?[jt]s|coffee|iced|cson|hjson|xml)$/;

export function namesIn(dir: string): string[] {
  try {
    return readdirSync(dir);
  } catch {
    // A folder that is missing or closed has no layers either.
    return [];
  }
}

function cureFor(name: string, stems: readonly string[], env: string): string | undefined {
  const stem = name.replace(/\.\w+$/, '');
  if (stem === 'custom-environment-variables') return `Name its variables in env({ map: { PORT: 'server:port' } })`;
  if (stem === `local-${env}`) return 'Add it with file() before profile()';
  if (stems.includes(stem) && FOREIGN_EXTENSIONS.test(name))
    return 'Write it as YAML or JSON, or load it yourself and pass it to defaults() or overrides()';
  return undefined;
}

/** Warns of each file in `dir` that node-config would read for `env`, unless its name is in `settled`. */
export function warnOfUnreadFiles(
  dir: string,
  env: string,
  stems: readonly string[],
  settled: readonly string[],
): void {
  for (const name of namesIn(dir)) {
    const cure = settled.includes(name) ? undefined : cureFor(name, stems, env);
    if (!cure) continue;
    const message = `profile() does not read ${join(dir, name)}. ${cure}. Then pass ignore: ['${name}']`;
    warnOnce(message, resolve(dir, name));
  }
}

/** Names that teams use for one environment. */
const SYNONYMS = [/^prod(?:uction)?$|^prd$/i, /^dev(?:elop(?:ment)?)?$/i, /^stag(?:e|ing)$|^stg$/i, /^test(?:ing)?$/i];

/** The file in `dir` that is for `env` under another spelling, and that spelling. `lead` starts each file's name. */
export function otherSpellingOf(dir: string, env: string, lead = ''): { name: string; meant: string } | undefined {
  const synonyms = SYNONYMS.find((pattern) => pattern.test(env));
  const isData = (name: string): boolean =>
    knownExtensions().some((extension) => name.replace(/\.age$/, '').endsWith(extension));
  return namesIn(dir)
    .filter((name) => name.startsWith(lead))
    .map((name) => ({ name, meant: name.slice(lead ? lead.length + 1 : 0).split('.')[0] as string }))
    .find(
      ({ name, meant }) =>
        meant !== env && (meant.toLowerCase() === env.toLowerCase() || synonyms?.test(meant)) && isData(name),
    );
}
