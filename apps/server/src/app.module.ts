import { Module, type DynamicModule } from '@nestjs/common';
import { AccountsModule } from './accounts/accounts.module';
import { AuthModule } from './auth/auth.module';
import { GraphqlModule } from './graphql/graphql.module';
import { HttpModule } from './http/http.module';
import { MetricsModule } from './metrics/metrics.module';
import type { Platform } from './platform/open-platform';
import { PlatformModule } from './platform/platform.module';

@Module({
  imports: [
    // One line for each feature.
    GraphqlModule,
    HttpModule,
    AuthModule,
    AccountsModule,
    MetricsModule,
  ],
})
export class AppModule {
  static on(platform?: Platform): DynamicModule {
    return { module: AppModule, imports: [PlatformModule.of(platform)] };
  }
}
