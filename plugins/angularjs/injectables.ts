import { AMSApi } from '../../styles/index.js';
import { DefaultPacker } from '../index.js';

/** The built-in mixins, by the names that a model or `restmodProvider.rebase` may give for them. */
export const INJECTABLES: Readonly<Record<string, object>> = {
  DefaultPacker,
  AMSApi,
};
