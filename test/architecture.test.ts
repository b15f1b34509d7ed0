import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { posix } from 'node:path';
import { read, ROOT } from './support';

const modules = readdirSync(`${ROOT}/lib`, { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .map((file) => file.replaceAll('\\', '/').slice(0, -3));

/** What each module loads when it runs, at once or on first use. Types are left out. */
const loads = new Map(
  modules.map((name) => {
    const source = read(`${ROOT}/lib/${name}.ts`);
    const found = source.matchAll(/^(?:import|export) (?!type )[^;]*?from '(\..*)';|require\('(\.[^']*)'\)/gm);
    const targets = [...found].map((match) => posix.join(posix.dirname(name), match[1] ?? match[2]));
    return [name, targets.filter((target) => modules.includes(target))];
  }),
);

const layerOf = (name) => name.split('/')[0];

describe('the modules of lib', () => {
  it('form no cycle', () => {
    const [cycles, done] = [[], new Set()];
    const visit = (name, trail) => {
      if (trail.includes(name)) cycles.push([...trail.slice(trail.indexOf(name)), name].join(' > '));
      else if (!done.has(name)) {
        for (const next of loads.get(name)) visit(next, [...trail, name]);
        done.add(name);
      }
    };
    for (const name of modules) visit(name, []);
    assert.deepEqual(cycles, []);
  });

  it('keep the lower layers free of the higher', () => {
    const mayLoad = {
      tree: ['errors'],
      disk: ['errors', 'tree'],
      formats: ['errors', 'tree'],
      secure: ['errors', 'tree', 'disk', 'formats'],
      stores: ['errors', 'tree', 'disk', 'formats', 'secure', 'compat'],
      cli: ['index', 'tools'],
    };
    const breaches = [...loads].flatMap(([name, targets]) => {
      const [own, allowed] = [layerOf(name), mayLoad[layerOf(name)]];
      const isBreach = (target) => allowed && layerOf(target) !== own && !allowed.includes(layerOf(target));
      return targets.filter(isBreach).map((target) => `${name} > ${target}`);
    });
    assert.deepEqual(breaches, []);
  });

  it('are all reached from an entry, unless they hold only types', () => {
    const reached = new Set(modules.filter((name) => /^(?:index|tools|cli\/main|compat\/nconf\/.*)$/.test(name)));
    for (const name of reached) for (const next of loads.get(name)) reached.add(next);
    assert.deepEqual(
      modules.filter(
        (name) => !reached.has(name) && /^export (?!type |interface )/m.test(read(`${ROOT}/lib/${name}.ts`)),
      ),
      [],
    );
  });
});
