import type { StoreConstructor } from '../../types/store';

export declare const Redis: StoreConstructor;
