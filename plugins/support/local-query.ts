/** The key under which a query gives the options by which a live list runs it. */
export const LOCAL: unique symbol = Symbol('restmix.query');
