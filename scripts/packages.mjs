// What the build does about other people's packages. Most are left as they are, to a plain `require`.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { ROOT } from './features.mjs';

const { peerDependencies } = createRequire(import.meta.url)('../package.json');

/** Built into the feature that uses them: Jest cannot load the first, an ES module, and little of each is needed. */
const BUNDLED_PACKAGES = [
  '@decimalturn/toml-patch',
  '@noble/ciphers',
  'ajv',
  'ajv-draft-04',
  'ajv-formats',
  'jsonc-parser',
  'smol-toml',
];
/** Each is built into one file of its own, which loads sooner than the package's many and is a quarter of their size. */
export const JOINED_PACKAGES = ['yaml', 'commander'];

export const fileOfPackage = (name) => `dist/packages/${name}.js`;

export const isBundled = (path) => BUNDLED_PACKAGES.some((name) => `${path}/`.startsWith(`${name}/`));

export function writeLicences() {
  const licences = [...BUNDLED_PACKAGES, ...JOINED_PACKAGES].map((name) => {
    const folder = join(ROOT, 'node_modules', name);
    const textOf = (file) => readFileSync(join(folder, file), 'utf8');
    const licence = readdirSync(folder).find((file) => file.startsWith('LICENSE'));
    return `${name} ${JSON.parse(textOf('package.json')).version}\n\n${textOf(licence)}`;
  });
  writeFileSync(join(ROOT, 'dist/BUNDLED-LICENSES.txt'), licences.join('\n'));
}

/** The TOML package's document class also patches text, which lib/ never asks of it. That is most of its code. */
export function withoutPatcher(path) {
  const { code } = transformSync(readFileSync(path, 'utf8'));
  return code.replace(/^( +)(?:patch|update|overwrite|get toJsObject)\(.*\{\n[^]*?^\1\}\n/gm, '');
}

export const isOptional = (name) => name.startsWith('@aws-sdk/') || name in peerDependencies;

/**
 * Bundlers excuse a missing package inside `try`, but Vite puts an empty or a throwing module in its place, and Rollup
 * leaves a `require` that an ES module does not have. Node is then asked, and finds the package or says that it is missing.
 */
export const optionalRequire = (name) => `(() => {
  try {
    const found = require('${name}');
    if (Object.keys(found).some((key) => key !== 'default')) return found;
  } catch (error) {
    if (error.code) throw error;
  }
  return process.getBuiltinModule('node:module').createRequire(process.argv[1] ?? process.execPath)('${name}');
})()`;
