// The rules of the programs that own INI files.
import type { IniDialect } from '../../../types/format';
import { gitHeader, gitValue, mysqlValue, phpValue, systemdValue, windowsValue, wholeValue } from './owned-values';
import type { HeaderReading, Owner } from './model';

const lowerCase = (name: string): string => name.toLowerCase();
const asGiven = (text: string): string[] => [text];

const headerLike =
  (pattern: RegExp) =>
  (content: string): HeaderReading | undefined => {
    const name = pattern.exec(content)?.[1];
    return name === undefined ? undefined : { name, length: content.length };
  };

const ESCAPES: Record<string, string> = { '\n': 'n', '\t': 't', '\b': 'b', '\r': 'r' };
const escaped = (text: string, special: RegExp): string =>
  text.replace(special, (character) => `\\${ESCAPES[character] ?? character}`);

const git: Owner = {
  holder: 'a git configuration',
  header: gitHeader,
  name: /^[a-z][a-z\d-]*/i,
  separators: '=',
  firstSeparator: ' = ',
  value: gitValue,
  spellings(text, old) {
    const inner = escaped(text, /["\\\n\t]/g);
    return [!old.startsWith('"') && inner, `"${inner}"`];
  },
  lists: 'repeats',
  nests: 'subsections',
  keyId: lowerCase,
  sectionId: (name) => name.replace(/^[^.]*/, lowerCase),
};

const systemd: Owner = {
  holder: 'a systemd unit',
  header: headerLike(/^\[([^"'\\]*)\]\s*$/),
  name: /^[^=]+(?==)/,
  separators: '=',
  value: systemdValue,
  spellings: asGiven,
  lists: 'repeats',
  directive: /^\.include\s/,
  keepsSectionsApart: true,
};

const python: Owner = {
  holder: "a file of Python's configparser",
  header: headerLike(/^\[(.+)\]/s),
  name: /^[^=:]+/,
  separators: '=:',
  firstSeparator: ' = ',
  value: wholeValue,
  spellings: asGiven,
  lists: 'lines',
  nests: 'dots',
  keyId: lowerCase,
};

const mysql: Owner = {
  holder: 'a MySQL option file',
  header: headerLike(/^\[([^\]]*)\]/),
  name: /^[^=#]+/,
  separators: '=',
  value: mysqlValue,
  spellings(text, old) {
    const inner = escaped(text, /["\\\n\t\r]/g);
    return [!/^["']/.test(old) && !/["']/.test(text) && inner, `"${inner}"`];
  },
  lists: 'repeats',
  keyId: (name) => name.replaceAll('-', '_'),
  sectionId: lowerCase,
  directive: /^!/,
};

/** Left bare, PHP reads these as `1` or as nothing. */
const PHP_SWITCH = /^(?:on|off|yes|no|true|false|none|null)$/i;
const PHP_ERROR_LEVEL = /^[~(]*E_[A-Z_]+\)*(?: *[&|^] *[~(]*E_[A-Z_]+\)*)*$/;

const php: Owner = {
  holder: 'a PHP configuration',
  header: headerLike(/^\[([^\]"'$;]*)\]/),
  name: /^(?!(?:on|off|yes|no|true|false|none|null)\s*=)[^=;&|^$~(){}!"[\t]+(?:\[[^\]]*\])?/i,
  separators: '=',
  value: phpValue,
  spellings(text, old) {
    // A bare word in capitals may be a constant.
    const isPlain = /^[\w./-]*$/.test(text) && !/^[A-Z_]\w*$/.test(text) && !/^["']/.test(old);
    const isBare = PHP_SWITCH.test(text) ? PHP_SWITCH.test(old) : isPlain || PHP_ERROR_LEVEL.test(text);
    return [isBare && text, old.startsWith("'") && `'${text}'`, `"${escaped(text, /["\\]|\$(?=\{)/g)}"`];
  },
  lists: 'brackets',
  nests: 'dots',
  hasTopKeys: true,
};

const windows: Owner = {
  holder: 'a Windows INI file',
  header: headerLike(/^\[([^\]]*)\]/),
  name: /^[^=]+/,
  separators: '=',
  value: windowsValue,
  spellings: (text, old) => [!old.startsWith('"') && text, `"${text}"`],
  nests: 'dots',
  keyId: lowerCase,
  sectionId: lowerCase,
};

/** npm is not here, since it reads as `formats.ini` does. */
export const OWNERS: Record<Exclude<IniDialect, 'npm'>, Owner> = {
  git,
  systemd,
  python,
  aws: { ...python, holder: 'an AWS configuration', nests: 'blocks' },
  mysql,
  php,
  windows,
};
