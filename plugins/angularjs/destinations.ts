import type { AnyModel, Api, ApiOptions } from '../../lib/index.js';

/** Knows which origins are the API's own. A transport is not told, and `$http` would add credentials anywhere. */
export class Destinations {
  private options: ApiOptions = {};
  private readonly models: AnyModel[] = [];

  constructor(private readonly window: Window) {}

  /** The API's option of that name. Unset, it leaves the choice to `$http.defaults`. */
  get withCredentials(): boolean | undefined {
    return this.options.withCredentials ?? undefined;
  }

  /** Keeps up with an API's options, which cannot be read back from it. */
  follow(api: Api): void {
    const configure = api.configure.bind(api);
    api.configure = (options) => {
      configure(options);
      this.options = { ...this.options, ...options };
      return api;
    };
  }

  /** Notes a model. The program gave it its URL, so that origin is no stranger's. */
  add(model: AnyModel): void {
    this.models.push(model);
  }

  /** Whether a URL is on the origin of `baseUrl` or, without one, on that of the page or of a model. */
  isOwn(url: string): boolean {
    const origin = this.originOf(() => url);
    const isAt = (read: () => string | null): boolean => this.originOf(read) === origin;
    const { baseUrl } = this.options;
    if (origin === undefined) return false;
    if (baseUrl) return isAt(() => baseUrl);
    return isAt(() => '/') || this.models.some((model) => isAt(() => model.$url()));
  }

  private originOf(read: () => string | null): string | undefined {
    try {
      const url = read();
      if (url === null) return undefined;
      // Not `origin`, which is the same for all the schemes that hybrid apps are served from.
      const { protocol, host } = new URL(url, this.window.document.baseURI);
      return `${protocol}//${host}`;
    } catch {
      return undefined; // It is no URL, or a model's URL function needs what is not there yet.
    }
  }
}
