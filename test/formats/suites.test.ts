// The public test suites of YAML and TOML, and the corpus. Each reader is judged by itself.
import assert from 'node:assert/strict';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { parse as packageParse } from 'yaml';
import { readFullDotenv } from '../../lib/formats/dotenv/full';
import { readQuickDotenv } from '../../lib/formats/dotenv/quick';
import { readFullToml } from '../../lib/formats/toml/full';
import { readQuickToml } from '../../lib/formats/toml/quick';
import { readFullYaml } from '../../lib/formats/yaml/full';
import { readQuickYaml } from '../../lib/formats/yaml/quick';
import { readQuickSource } from '../../lib/formats/yaml/quick-source';
import { readFullSource } from '../../lib/formats/yaml/read';
import { ConfigError, CORPUS, formats, needsCorpus, read } from '../support';
import { assertSameTree } from '../support/trees';

const suite = (name) => JSON.parse(read(join(CORPUS, 'suites', `${name}.json`)));
const corpusTexts = (ending) =>
  readdirSync(CORPUS, { recursive: true })
    .filter((file) => ending.test(file) && !file.includes('LICENSE') && statSync(join(CORPUS, file)).isFile())
    .map((file) => read(join(CORPUS, file)));

/** Why `format` refuses `text`. Undefined if it does not. */
function refusalOf(format, text) {
  try {
    format.parse(text);
    return undefined;
  } catch (error) {
    assert.ok(error instanceof ConfigError && error.code === 'PARSE', error.stack);
    return error.message;
  }
}

/** How many of `texts` the quick reader answers. Each answer must be the full reader's. */
function agreements(texts, quick, full) {
  const answered = texts.filter((text) => quick(text));
  for (const text of answered) assertSameTree(quick(text), full(text), text);
  return answered.length;
}

describe('the YAML test suite', () => {
  before(function () {
    needsCorpus(this);
  });

  it('is refused where it is invalid, except for a repeated directive', () => {
    const accepted = suite('yaml').filter(({ valid, text }) => !valid && !refusalOf(formats.yaml, text));
    assert.deepEqual(
      accepted.map(({ id }) => id),
      ['SF5V'],
    );
  });

  it('is read where it is valid, unless it is no configuration', () => {
    const refusals = suite('yaml').flatMap(({ valid, text }) => (valid && refusalOf(formats.yaml, text)) || []);
    const counts = ['a second document', 'a key must be text', 'already set', 'A colon needs a space'].map(
      (reason) => refusals.filter((message) => message.includes(reason)).length,
    );
    assert.deepEqual([refusals.length, counts], [32, [15, 15, 1, 1]]);
  });

  it('gives the values that the yaml package gives, except that a lone ! is text', () => {
    const differing = suite('yaml').filter(({ valid, text }) => {
      if (!valid || refusalOf(formats.yaml, text)) return false;
      const expected = packageParse(text, { merge: true, logLevel: 'silent', resolveKnownTags: false });
      return JSON.stringify(formats.yaml.parse(text) ?? {}) !== JSON.stringify(expected ?? {});
    });
    assert.deepEqual(
      differing.map(({ id }) => id),
      ['UKK6/2'],
    );
  });

  it('and the corpus are read alike by the quick reader and the full one', () => {
    const [cases, files] = [suite('yaml').map(({ text }) => text), corpusTexts(/\.ya?ml$/)];
    assert.ok(agreements(cases, readQuickYaml, readFullYaml) >= 50);
    assert.ok(agreements(files, readQuickYaml, readFullYaml) > files.length * 0.75);
    assert.ok(agreements([...cases, ...files], readQuickSource, readFullSource) >= 70);
  });
});

const FLOATS = { inf: Infinity, '+inf': Infinity, '-inf': -Infinity };

/** Whether `actual` is what the suite's tagged form says. A date is text as written, so only its first digits count. */
function assertAsTagged(actual, expected, id) {
  const { type, value } = expected;
  if (typeof type !== 'string') {
    assert.deepEqual(Object.keys(actual).sort(), Object.keys(expected).sort(), id);
    for (const name of Object.keys(expected)) assertAsTagged(actual[name], expected[name], id);
  } else if (type === 'float') assert.equal(actual + 0, (FLOATS[value] ?? Number(value)) + 0, id);
  else if (type === 'integer') assert.ok(actual === (Number.isSafeInteger(+value) ? +value : value), id);
  else if (type === 'bool') assert.equal(actual, value === 'true', id);
  else if (type === 'string') assert.equal(actual, value, id);
  else assert.ok(value.startsWith(actual.replace(/^(.{10})[ t]/, '$1T').split(/[.zZ+]|(?<=:\d\d)-/)[0]), id);
}

describe('the TOML test suite', () => {
  before(function () {
    needsCorpus(this);
  });

  it('is refused where it is invalid', () => {
    for (const { id, valid, text } of suite('toml')) if (!valid) assert.ok(refusalOf(formats.toml, text), id);
  });

  it('gives the expected values where it is valid', () => {
    for (const { id, valid, text, expected } of suite('toml'))
      if (valid) assertAsTagged(formats.toml.parse(text), expected, id);
  });

  it('and the corpus are read alike by the quick reader and the full one', () => {
    const [cases, files] = [suite('toml').map(({ text }) => text), corpusTexts(/\.toml$/)];
    assert.ok(agreements(cases, readQuickToml, readFullToml) >= 150);
    assert.equal(agreements(files, readQuickToml, readFullToml), files.length);
  });
});

describe('the dotenv files of the corpus', () => {
  it('are read alike by the quick reader and the full one', function () {
    needsCorpus(this);
    const files = corpusTexts(/\.env(?:\.\w+)?$/);
    assert.ok(agreements(files, readQuickDotenv, readFullDotenv) > files.length / 2);
    assert.ok(readQuickDotenv(read(join(CORPUS, 'config/laravel.env.example'))));
  });
});
