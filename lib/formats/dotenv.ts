import type { Format } from '../../types/format';
import { lazily } from '../lazy';
import { readQuickDotenv } from './dotenv/quick';

const full = lazily(() => require('./dotenv/full') as typeof import('./dotenv/full'));

export const dotenv: Format = {
  textual: true,
  parse: (text) => readQuickDotenv(text) ?? full().readFullDotenv(text),
  stringify: (data: unknown) => full().editDotenv('', [{ path: [], value: data }]),
  locate: (text) => full().locateInDotenv(text),
  edit: (text, changes) => full().editDotenv(text, changes),
  sopsType: 'dotenv',
  variables: {
    isName: (name) => full().isName(name),
    assignments: (text) => full().dotenvAssignments(text),
    respell: (text, spellings) => full().respellDotenv(text, spellings),
    only: (text, isWanted) => full().onlyVariables(text, isWanted),
  },
};
