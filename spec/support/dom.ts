// Before there is a window, so that axios knows that it is in Node.
import 'axios';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { format } from 'node:util';
import { expect } from 'chai';
import { JSDOM } from 'jsdom';
import sinon from 'sinon';

/** One page for all suites, since a framework keeps the document that it was loaded with. */
export const { window } = new JSDOM('<!doctype html><body></body>', { pretendToBeVisual: true });

const GLOBALS = [
  ...['window', 'document', 'navigator', 'Node', 'Element', 'Text', 'Comment', 'Document', 'ShadowRoot'],
  ...['HTMLElement', 'HTMLMediaElement', 'SVGElement'],
];

/** What was written to `console.error` and `console.warn`. A spec takes out what it expects; any rest fails it. */
export let warnings: string[];

/** Gives the current suite the page's globals, and takes them away afterwards. */
export function useDom(): void {
  const originals = GLOBALS.map((name) => [name, Object.getOwnPropertyDescriptor(globalThis, name)] as const);
  const sandbox = sinon.createSandbox();
  before(() => {
    for (const name of GLOBALS)
      Object.defineProperty(globalThis, name, { value: window[name], configurable: true, writable: true });
  });
  after(async () => {
    await nextTurn(); // A framework's last task may still read them.
    for (const [name, original] of originals) {
      if (original) Object.defineProperty(globalThis, name, original);
      else Reflect.deleteProperty(globalThis, name);
    }
  });
  beforeEach(() => {
    warnings = [];
    for (const level of ['error', 'warn'] as const)
      sandbox.stub(console, level).callsFake((...args) => void warnings.push(format(...args)));
  });
  afterEach(() => {
    sandbox.restore();
    window.document.body.replaceChildren();
    expect(warnings).to.eql([]);
  });
}

/** A new element in the page. */
export function newContainer(html = ''): HTMLElement {
  const container = window.document.body.appendChild(window.document.createElement('div'));
  container.innerHTML = html;
  return container;
}

/** Lets the renders that are due happen. */
export async function settle(): Promise<void> {
  for (let turn = 0; turn < 3; turn++) await nextTurn();
}

/** Waits until a condition holds. */
export async function until(condition: () => unknown): Promise<void> {
  const deadline = performance.now() + 5000;
  do {
    if (performance.now() > deadline) throw new Error(`never came true: ${condition}`);
    await settle();
  } while (!condition());
}

/** Types text at a place in a field, as a browser does. */
export function type(input: HTMLInputElement, at: number, text: string): void {
  input.focus();
  input.setRangeText(text, at, at, 'end');
  input.dispatchEvent(new window.InputEvent('input', { bubbles: true }));
}
