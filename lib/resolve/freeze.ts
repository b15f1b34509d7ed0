import { isContainer } from '../tree/values';

/** Freezes trees and arrays in place, all the way down. Single values belong to the caller and stay as they are. */
export function deepFreeze<Value>(value: Value): Value {
  if (!isContainer(value) || Object.isFrozen(value)) return value;
  for (const name of Object.keys(value)) deepFreeze(value[name]);
  return Object.freeze(value);
}
