/** The methods of an array that add or remove items. */
export const RESIZERS: readonly string[] = ['push', 'pop', 'shift', 'unshift', 'splice'];

/** All methods of an array that change it. */
export const MUTATORS: readonly string[] = [...RESIZERS, 'sort', 'reverse', 'fill', 'copyWithin'];
