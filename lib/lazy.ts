/**
 * Wraps the one `require` of a feature, so that its code is compiled on first use. The call stays a literal `require`,
 * which bundlers follow. scripts/features.mjs lists the features.
 */
export function lazily<Feature>(load: () => Feature): () => Feature {
  let feature: Feature | undefined;
  return () => (feature ??= load());
}
