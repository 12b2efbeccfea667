"""Writes customers to onefold, or reads its events, with confluent-kafka's Avro support.

Usage: avro_client.py BROKERS REGISTRY produce|consume TOPIC
"""

import datetime
import json
import sys

from confluent_kafka import Consumer, KafkaError, KafkaException, Producer
from confluent_kafka.schema_registry import (
    SchemaRegistryClient,
    header_schema_id_serializer,
)
from confluent_kafka.schema_registry.avro import AvroDeserializer, AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

TIMEOUT_SECONDS = 120
SCHEMA = json.dumps(
    {
        "type": "record",
        "name": "Customer",
        "fields": [
            {"name": "id", "type": "string"},
            {"name": "name", "type": "string"},
            {"name": "email", "type": ["null", "string"]},
            {"name": "born", "type": ["null", {"type": "int", "logicalType": "date"}]},
        ],
    }
)


def produce(brokers: str, registry: SchemaRegistryClient, topic: str) -> None:
    in_prefix = AvroSerializer(registry, SCHEMA)
    # A header holds the schema's GUID, which the test's registry gives only on a look-up.
    in_header = AvroSerializer(
        registry,
        SCHEMA,
        conf={
            "schema.id.serializer": header_schema_id_serializer,
            "auto.register.schemas": False,
            "use.latest.version": True,
        },
    )
    producer = Producer({"bootstrap.servers": brokers, "enable.idempotence": True})
    for serialize, pk, name, email, born in (
        (in_prefix, "prefixed", "Zoë Müller", "zoe@example.org", None),
        (
            in_header,
            "in-header",
            "Zoë Müller",
            "zoe@example.org",
            datetime.date(1961, 4, 9),
        ),
        (in_prefix, "tomo", "Tomo Okabe", "tomo@example.org", None),
    ):
        context = SerializationContext(topic, MessageField.VALUE, [])
        value = serialize(
            {"id": pk, "name": name, "email": email, "born": born}, context
        )
        producer.produce(topic, key=pk, value=value, headers=context.headers)
    if producer.flush(TIMEOUT_SECONDS):
        sys.exit("some messages were not delivered")


def consume(brokers: str, registry: SchemaRegistryClient, topic: str) -> None:
    """Prints the key and the value, as JSON, of each message in a topic of one partition."""
    deserialize = AvroDeserializer(registry)
    consumer = Consumer(
        {
            "bootstrap.servers": brokers,
            "group.id": topic + "-python",
            "auto.offset.reset": "earliest",
            "isolation.level": "read_committed",
            "enable.partition.eof": True,
        }
    )
    consumer.subscribe([topic])
    while (message := consumer.poll(TIMEOUT_SECONDS)) is not None:
        if error := message.error():
            if error.code() == KafkaError._PARTITION_EOF:
                consumer.close()
                return
            raise KafkaException(error)
        context = SerializationContext(topic, MessageField.VALUE, message.headers())
        event = deserialize(message.value(), context)
        print(
            (message.key() or b"").decode(),
            json.dumps(event, default=datetime.datetime.isoformat),
        )
    sys.exit("the end of the topic was not reached")


if __name__ == "__main__":
    brokers, url, action, topic = sys.argv[1:]
    {"produce": produce, "consume": consume}[action](
        brokers, SchemaRegistryClient({"url": url}), topic
    )
