# The services verify both servers. They get the authorities' certificates, and none of the keys.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: every-service
spec:
  template:
    spec:
      initContainers:
        - name: migrate
          volumeMounts:
            - {name: authorities, mountPath: /etc/zorgbus/authorities, readOnly: true}
      containers:
        - name: service
          volumeMounts:
            - {name: authorities, mountPath: /etc/zorgbus/authorities, readOnly: true}
      volumes:
        - name: authorities
          projected:
            sources:
              - secret: {name: postgres-ca, items: [{key: ca.crt, path: postgres.crt}]}
              - secret: {name: rabbitmq-tls, items: [{key: ca.crt, path: rabbitmq.crt}]}
