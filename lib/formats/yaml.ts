import type { Format } from '../../types/format';
import { lazily } from '../lazy';
import { readQuickYaml } from './yaml/quick';

const full = lazily(() => require('./yaml/full') as typeof import('./yaml/full'));

const mayHaveAliases = (text: string): boolean => text.includes('&') && text.includes('*');

const singleDocument = {
  parse: (text): unknown => readQuickYaml(text) ?? full().readFullYaml(text),
  locate: (text) => full().locateInYaml(text),
  copies: (text) => (mayHaveAliases(text) ? full().aliasCopies(text) : () => undefined),
  mayHaveAliases,
  stringify: (data, replacer, spacing) => full().stringify(data, replacer, spacing),
  edit: (text, changes, options) => full().editYaml(text, changes, options),
  carry: (move) => full().carryYaml(move),
  sopsType: 'yaml',
} satisfies Format;

export const yaml: Format = {
  ...singleDocument,
  documents: (text) => (/[\r\n](?:---|\.\.\.)/.test(text) ? full().documentTexts(text) : [text]),
  // `this` may be a program's copy of the format, with methods of its own.
  forFile({ document }) {
    return document === undefined ? this : full().oneDocumentOf({ ...singleDocument, ...this }, document);
  },
};
