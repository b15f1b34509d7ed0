import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { posix } from 'node:path';
import { CORE, featureOf, FEATURES, IMPORTS } from '../scripts/features.mjs';
import { formats, read, ROOT } from './support';

const sources = new Map([...IMPORTS.keys()].map((name) => [name, read(`${ROOT}/lib/${name}.ts`)]));
const modules = [...sources.keys()];

/** The modules that `name` refers to in the way that `pattern` matches. */
const targetsOf = (name, pattern) =>
  [...sources.get(name).matchAll(pattern)]
    .map((match) => posix.join(posix.dirname(name), match[1]))
    .filter((target) => sources.has(target));
const required = (name) => targetsOf(name, /require\('(\.[^']*)'\)/g);
const imported = (name) => IMPORTS.get(name).map(({ module }) => module);
/** In any way: plainly, on first use, or only for types. */
const mentioned = (name) => targetsOf(name, /(?:from |import ?\(?|require\()'(\.[^']*)'/g);

const layerOf = (name) => name.split('/')[0];

function cyclesIn(nodes, edgesOf) {
  const [cycles, done] = [[], new Set()];
  const visit = (name, trail) => {
    if (trail.includes(name)) cycles.push([...trail.slice(trail.indexOf(name)), name].join(' > '));
    else if (!done.has(name)) {
      for (const next of edgesOf(name)) visit(next, [...trail, name]);
      done.add(name);
    }
  };
  for (const name of nodes) visit(name, []);
  return cycles;
}

describe('the modules of lib', () => {
  it('form no cycle', () => assert.deepEqual(cyclesIn(modules, mentioned), []));

  it('keep the lower layers free of the higher', () => {
    const base = ['clock', 'errors', 'lazy', 'tree', 'warnings'];
    const files = [...base, 'disk', 'formats', 'secure', 'documents'];
    const mayLoad = {
      clock: [],
      errors: [],
      lazy: [],
      warnings: ['errors'],
      tree: base,
      disk: base,
      formats: base,
      secure: [...base, 'disk', 'formats'],
      documents: files,
      fields: [...base, 'formats', 'secure'],
      layouts: files,
      backends: [...files, 'fields'],
      stores: [...files, 'fields', 'compat'],
      stack: [...base, 'stores', 'compat'],
      resolve: [...files, 'stores', 'stack'],
      compat: [...files, 'stack', 'index'],
      provider: [...base, 'stack', 'resolve', 'layouts', 'compat'],
      index: [...base, 'formats', 'stores', 'backends', 'compat', 'provider'],
      tools: [...files, 'stores', 'stack', 'resolve', 'layouts', 'provider', 'index'],
      cli: ['index', 'tools'],
    };
    assert.deepEqual(new Set(modules.map(layerOf)), new Set(Object.keys(mayLoad)));
    const breaches = modules.flatMap((name) =>
      mentioned(name)
        .filter((target) => ![layerOf(name), ...mayLoad[layerOf(name)]].includes(layerOf(target)))
        .map((target) => `${name} > ${target}`),
    );
    assert.deepEqual(breaches, []);
  });

  it('are all reached from an entry, unless they hold only types', () => {
    const reached = new Set(modules.filter((name) => /^(?:index|tools|cli\/main|compat\/nconf\/.*)$/.test(name)));
    for (const name of reached) for (const next of [...imported(name), ...required(name)]) reached.add(next);
    assert.deepEqual(
      modules.filter((name) => !reached.has(name) && /^export (?!type |interface )/m.test(sources.get(name))),
      [],
    );
  });

  it('give each exported name one meaning', () => {
    // These two only hand on what others export.
    const own = [...sources].filter(([name]) => name !== 'tools' && !name.startsWith('compat/nconf/'));
    const texts = [
      ...own.map(([, text]) => text),
      ...readdirSync(`${ROOT}/types`).map((file) => read(`${ROOT}/types/${file}`)),
    ];
    const names = texts.flatMap((text) => [
      ...new Set(
        [...text.matchAll(/^export (?:async |abstract )?(?:function\*?|const|class|interface|type) (\w+)/gm)].map(
          ([, name]) => name,
        ),
      ),
    ]);
    assert.deepEqual(
      names.filter((name, index) => names.indexOf(name) !== index),
      [],
    );
  });

  it('ask what a format can do, and never for its name', () => {
    const comparison = new RegExp(`(?:format|name)\\w* [!=]== '(?:${Object.keys(formats).join('|')})'`, 'i');
    assert.deepEqual(
      modules.filter((name) => comparison.test(sources.get(name))),
      [],
    );
  });
});

describe('the features', () => {
  it('hold every module', () =>
    assert.deepEqual(
      modules.filter((name) => !featureOf(name)),
      [],
    ));

  it('are all that is loaded on first use, and each at one place', () => {
    const targets = modules.flatMap(required);
    assert.deepEqual(
      targets.filter((target) => !FEATURES.includes(target) || featureOf(target) === CORE),
      [],
    );
    assert.deepEqual(targets, [...new Set(targets)]);
  });

  it('import one another in no circle', () => {
    const importsOf = (feature) =>
      new Set(
        modules
          .filter((name) => featureOf(name) === feature)
          .flatMap(imported)
          .map(featureOf)
          .filter((other) => other !== feature),
      );
    assert.deepEqual(cyclesIn(FEATURES, importsOf), []);
  });
});
