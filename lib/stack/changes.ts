// All that a provider does with its stack beyond a synchronous read.
export { anyWithCallback, getWithCallback } from '../compat/callback-reads';
export { setUp } from '../compat/initial-stores';
export { loadStack, loadStackSync, saveStack, saveStackSync } from './persist';
export { yieldToStores } from './unstored';
export { mergeRoot, setOverride, writeFirst, writeToAll } from './write';
