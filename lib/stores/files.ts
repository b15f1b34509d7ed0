import { lazily } from '../lazy';

/** All reading of files, but for the short cut that plain ones take. */
export const fileReading = lazily(() => require('./file/reading') as typeof import('./file/reading'));
