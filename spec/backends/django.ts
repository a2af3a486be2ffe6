import { fileURLToPath } from 'node:url';
import { startProcess } from './process.js';

/** Starts Django REST framework on loopback, with the shop's tables empty. */
export function startDjango() {
  // Only Debian's own Python sees Debian's packages. `-I` keeps the script's folder off the path, where it would
  // pass for the package `django`.
  const args = ['-I', fileURLToPath(new URL('django.py', import.meta.url))];
  return startProcess('/usr/bin/python3', args, 'python3-djangorestframework python3-django-filters');
}
