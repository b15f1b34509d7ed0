import { isObject } from '../tree/values';

const ANY_STORE = 'type name readOnly parseValues prefix separator camelCase lowerCase';

/** The options that most programs give. They are listed here so that such a program loads no spelling check. */
const USUAL: Record<string, string> = {
  file: 'file dir search format required defer createEmpty spacing isBaseLayer',
  env: 'env whitelist match transform map matchKeys blank',
  profile: 'dir env required defer createEmpty',
  argv: 'args transform',
  provider: 'arrays store stores',
};

/** Whether `options` may hold a misspelt name. `kind` is a store's type, or the method that takes them. */
export function hasUnusualOption(kind: string, options: unknown): options is Record<string, unknown> {
  if (kind === 'literal' || !isObject(options) || Array.isArray(options)) return false;
  const usual = ` ${kind === 'provider' ? 'type' : ANY_STORE} ${USUAL[kind]} `;
  // For argv, an object defines a flag.
  return Object.keys(options).some(
    (name) =>
      !usual.includes(` ${name} `) && options[name] !== undefined && !(kind === 'argv' && isObject(options[name])),
  );
}
