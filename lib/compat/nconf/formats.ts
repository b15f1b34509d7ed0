import confstack from '../../index';

export = confstack.formats;
