import { fileURLToPath } from 'node:url';
import { startProcess } from './process.js';

const PACKAGES =
  'ruby ruby-railties ruby-activerecord ruby-actionpack ruby-active-model-serializers ruby-sqlite3 ruby-kaminari ruby-webrick';

/** Starts Rails on loopback, with the shop's tables empty. It speaks JSON:API below `/jsonapi`. */
export const startRails = () =>
  startProcess('ruby', [fileURLToPath(new URL('rails.rb', import.meta.url))], PACKAGES, {
    RAILS_ENV: 'production',
  });
