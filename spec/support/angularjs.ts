import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import type * as ng from 'angular';
import { expect } from 'chai';
import { type DOMWindow, JSDOM, VirtualConsole } from 'jsdom';
import { restmodModule, type RestmodProvider, type RestmodService } from 'restmix/angularjs';
import { server, unhandled } from './setup.js';

const SOURCE = readFileSync(createRequire(import.meta.url).resolve('angular/angular.js'), 'utf8');

/** What an application is made of. */
interface Setup {
  template?: string;
  restmod?: (provider: RestmodProvider) => void;
  http?: (provider: ng.IHttpProvider) => void;
  /** Factories by name. Each gets the `restmod` service. */
  factories?: Record<string, (restmod: RestmodService) => unknown>;
  module?: (module: ng.IModule) => void;
}

const running: App[] = [];

/** An AngularJS application under strict injection, in a page on the origin of the spec's server. */
export class App {
  readonly window: DOMWindow;
  readonly angular: ng.IAngularStatic;
  readonly injector: ng.auto.IInjectorService;
  readonly scope: ng.IRootScopeService & Record<string, unknown>;
  readonly restmod: RestmodService;

  constructor({ template = '', restmod, http, factories = {}, module: extend }: Setup = {}) {
    // The console is silent, since jsdom logs each request that gets no answer.
    const options = { url: server.url, virtualConsole: new VirtualConsole() };
    this.window = new JSDOM(`<body>${template}</body>`, { ...options, runScripts: 'outside-only' }).window;
    this.window.eval(SOURCE);
    this.angular = this.window.angular;

    const heard = unhandled;
    const module = this.angular.module('app', [restmodModule(this.angular)]);
    module.value('$exceptionHandler', (error: unknown) => heard.push(error));
    if (restmod) module.config(['restmodProvider', restmod]);
    if (http) module.config(['$httpProvider', http]);
    for (const [name, factory] of Object.entries(factories)) module.factory(name, ['restmod', factory]);
    extend?.(module);

    this.injector = this.angular.bootstrap(this.window.document.body, ['app'], { strictDi: true });
    this.scope = this.injector.get('$rootScope') as App['scope'];
    this.restmod = this.injector.get('restmod');
    running.push(this);
  }

  /** What the page says. */
  get text(): string {
    return this.window.document.body.textContent!.trim();
  }

  /** Waits until the page says `text`, and starts no digest to get there. */
  async shows(text: string): Promise<void> {
    for (const end = Date.now() + 3000; this.text !== text && Date.now() < end;) await sleep(2);
    expect(this.text).to.equal(text);
  }

  /** Waits until no digest is due, and gives the number of those that ran. Fails if they go on for ever. */
  async rests(): Promise<number> {
    let digests = 0;
    let isCounted = false;
    const stop = this.scope.$watch(() => {
      if (isCounted) return;
      isCounted = true;
      digests++;
      queueMicrotask(() => (isCounted = false));
    });
    for (let seen = -1; seen < digests;) {
      seen = digests;
      expect(digests).to.be.below(20);
      // Timers of one length fire in order, so what is due comes first.
      for (let turn = 0; turn < 2; turn++) await new Promise((resolve) => this.window.setTimeout(resolve));
    }
    stop();
    return digests;
  }
}

/** Ends the applications of each spec of the current suite. */
export function useApps(): void {
  afterEach(() => {
    for (const { scope, window } of running.splice(0)) {
      scope.$destroy();
      window.close();
    }
  });
}
