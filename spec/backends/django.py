"""The shop on Django REST framework. It prints its port, and ends when its input closes.

Lists page by number. /offset-bikes/, /cursor-bikes/ and /all-bikes/ have the other paginations, and none.
"""
import sys
import tempfile
import threading

import django
from django.apps import AppConfig
from django.conf import settings


class Shop(AppConfig):
    name, label, path = "__main__", "shop", tempfile.gettempdir()


folder = tempfile.TemporaryDirectory()
settings.configure(
    SECRET_KEY="for specs only",
    ALLOWED_HOSTS=["127.0.0.1"],
    ROOT_URLCONF=__name__,
    USE_TZ=True,
    TIME_ZONE="UTC",
    DEFAULT_AUTO_FIELD="django.db.models.AutoField",
    INSTALLED_APPS=["rest_framework", "django_filters", "__main__.Shop"],
    MIDDLEWARE=["django.middleware.common.CommonMiddleware"],
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": folder.name + "/shop.sqlite3"}},
    LOGGING_CONFIG=None,
    REST_FRAMEWORK={
        "DEFAULT_AUTHENTICATION_CLASSES": [],
        "UNAUTHENTICATED_USER": None,
        "DEFAULT_FILTER_BACKENDS": [
            "django_filters.rest_framework.DjangoFilterBackend",
            "rest_framework.filters.OrderingFilter",
        ],
    },
)
django.setup()

# These read the settings as they load.
from django.core.servers.basehttp import ThreadedWSGIServer, WSGIRequestHandler
from django.core.wsgi import get_wsgi_application
from django.db import connection, models
from rest_framework import pagination, routers, serializers, viewsets


class User(models.Model):
    name = models.CharField(max_length=50)


class Bike(models.Model):
    brand = models.CharField(max_length=50)
    model_label = models.CharField(max_length=50, null=True)
    year = models.IntegerField(null=True)
    sold = models.BooleanField()
    made_at = models.DateTimeField(null=True)
    user = models.ForeignKey(User, null=True, on_delete=models.SET_NULL)


class Part(models.Model):
    name = models.CharField(max_length=50)
    bike = models.ForeignKey(Bike, on_delete=models.CASCADE)


class Tag(models.Model):
    id = models.CharField(max_length=50, primary_key=True)
    name = models.CharField(max_length=50)


def serializer_of(table):
    class Serializer(serializers.ModelSerializer):
        class Meta:
            model, fields = table, "__all__"

    return Serializer


class Wheel(serializers.Serializer):
    rim_size = serializers.IntegerField()

    def validate(self, data):
        if data["rim_size"] == 13:
            raise serializers.ValidationError("No wheel is that unlucky.")
        return data


class BikeSerializer(serializer_of(Bike)):
    # Only to be refused: nothing stores them.
    front_wheel = Wheel(required=False, write_only=True)
    spare_wheels = Wheel(required=False, write_only=True, many=True)

    def validate_model_label(self, label):
        if label == "taken":
            raise serializers.ValidationError("This label is taken.")
        return label

    def validate(self, data):
        if "brand" in data and data["brand"] == data.get("model_label"):
            raise serializers.ValidationError("The label must differ from the brand.")
        return data


class Pages(pagination.PageNumberPagination):
    page_size, page_size_query_param, max_page_size = 5, "page_size", 50


class Offsets(pagination.LimitOffsetPagination):
    default_limit, max_limit = 5, 50


class Cursors(pagination.CursorPagination):
    page_size, page_size_query_param, max_page_size = 5, "page_size", 50


def lookups_of(field):
    ordered = [] if field.is_relation else ["lt", "lte", "gt", "gte"]
    texts = ["icontains", "istartswith"] if isinstance(field, models.CharField) else []
    return ["exact", "in", "isnull", *ordered, *texts]


def view_of(table, paging=Pages):
    class View(viewsets.ModelViewSet):
        queryset = table.objects.all()
        serializer_class = BikeSerializer if table is Bike else serializer_of(table)
        pagination_class = paging
        filterset_fields = {field.name: lookups_of(field) for field in table._meta.fields}
        ordering = ["id"]

    if table is Bike:
        View.filterset_fields["user__name"] = ["exact"]
    return View


router = routers.SimpleRouter()
for prefix, view in {
    "users": view_of(User),
    "bikes": view_of(Bike),
    "parts": view_of(Part),
    "tags": view_of(Tag),
    "offset-bikes": view_of(Bike, Offsets),
    "cursor-bikes": view_of(Bike, Cursors),
    "all-bikes": view_of(Bike, None),
}.items():
    router.register(prefix, view, basename=prefix)
urlpatterns = router.urls

with connection.schema_editor() as editor:
    for table in (User, Bike, Part, Tag):
        editor.create_model(table)


class Handler(WSGIRequestHandler):
    # Otherwise each answer waits 40 ms between its headers and its body.
    disable_nagle_algorithm = True

    def log_message(self, *_):
        pass


server = ThreadedWSGIServer(("127.0.0.1", 0), Handler)
server.set_app(get_wsgi_application())
threading.Thread(target=server.serve_forever, daemon=True).start()
print(server.server_port, flush=True)
sys.stdin.read()
folder.cleanup()
