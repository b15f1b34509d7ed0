import confstack from '../../../index';

export const { Env } = confstack;
